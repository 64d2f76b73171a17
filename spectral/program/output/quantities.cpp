#include "output/quantities.hpp"

#include <ierk/message.hpp>

#include "io/text_file.hpp"

namespace ierk::program {
namespace {

constexpr double resolved_share = 1e-3;

void add_terms(const std::string& total, const DissipationByTerm& terms, Row& row) {
  for (const auto& [name, rate] : linear_terms_of(terms))
    row.emplace_back(concat(total, '_', name), rate);
}

}  // namespace

Row counts_of(const Progress& progress, double time) {
  return {{"time", time},
          {"step", progress.last_step},
          {"steps", progress.steps},
          {"rejected_steps", progress.rejected_steps}};
}

Measurement measure(const Case& setup, const Simulation& simulation, const FlowState& state,
                    double time) {
  const Diagnostics found = simulation.diagnostics(state.vorticity, time);
  Measurement result{counts_of(simulation.progress(), time)};
  const auto check = [&](const std::string& name, double share, const char* quantity,
                         const char* remedy) {
    if (share <= resolved_share) return;
    result.under_resolved[name] =
        concat("the ", name, " is under-resolved at t = ", time,
               ": the highest tenth of the wavenumbers holds ", percent(share), " of the ",
               quantity, "; use more points or more ", remedy);
  };
  check("flow", found.unresolved_share, "enstrophy", "damping");
  result.means.insert(result.means.end(), {{"energy", found.energy},
                                           {"enstrophy", found.enstrophy},
                                           {"palinstrophy", found.palinstrophy},
                                           {"energy_injection", found.energy_injection},
                                           {"energy_dissipation", found.energy_dissipation},
                                           {"enstrophy_injection", found.enstrophy_injection},
                                           {"enstrophy_dissipation", found.enstrophy_dissipation}});
  add_terms("energy_dissipation", found.energy_dissipation_by_term, result.details);
  result.details.emplace_back("energy_dissipation_aliasing",
                              found.energy_dissipation_by_term.aliasing);
  add_terms("enstrophy_dissipation", found.enstrophy_dissipation_by_term, result.details);

  auto tracer = setup.flow.tracers.begin();
  for (const TracerDiagnostics& one : simulation.tracer_diagnostics(state, time)) {
    const std::string& name = tracer++->name;
    check("tracer " + name, one.unresolved_share, "variance", "diffusivity");
    result.details.insert(result.details.end(), {{name + "_mean", one.mean},
                                                 {name + "_variance", one.variance},
                                                 {name + "_production", one.production},
                                                 {name + "_dissipation", one.dissipation}});
  }
  return result;
}

std::vector<Layer> layers_of(const Case& setup, const std::array<double, 2>& mean_flow) {
  std::vector<Layer> layers{{"vorticity", "vorticity",
                             [](const FlowState& state) { return TracerField{state.vorticity}; }}};
  for (int axis = 0; setup.output.velocity && axis < 2; ++axis) {
    layers.push_back(
        {{"uv"[axis]}, concat("velocity along ", "xy"[axis]), [=](const FlowState& state) {
           return TracerField{std::move(velocity(state.vorticity)[axis]), mean_flow[axis]};
         }});
  }
  if (setup.output.stream_function) {
    layers.push_back(
        {"stream_function", "stream function, without the mean flow",
         [](const FlowState& state) { return TracerField{stream_function(state.vorticity)}; }});
  }
  for (std::size_t n = 0; n < setup.tracers.size(); ++n) {
    layers.push_back({setup.flow.tracers[n].name, "passive tracer",
                      [n](const FlowState& state) { return state.tracers[n]; }});
  }
  return layers;
}

std::vector<double> values_of(const TracerField& field) {
  std::vector<double> values = field.fluctuation.values();
  for (double& value : values) value += field.mean;
  return values;
}

std::vector<double> coordinates(const Grid& grid, int axis) {
  std::vector<double> values(grid.points[axis]);
  for (int i = 0; i < grid.points[axis]; ++i) values[i] = i * grid.length[axis] / grid.points[axis];
  return values;
}

}  // namespace ierk::program
