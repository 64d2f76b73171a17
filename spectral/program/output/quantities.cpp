#include "output/quantities.hpp"

#include "platform/console.hpp"

namespace ierk::program {

Row counts_of(const Progress& progress, double time) {
  return {{"time", time},
          {"step", progress.last_step},
          {"steps", progress.steps},
          {"rejected_steps", progress.rejected_steps}};
}

Measurement measure(const Case& setup, const Simulation& simulation, const FlowState& state,
                    double time) {
  const Diagnostics found = simulation.diagnostics(state, time);
  Measurement result{counts_of(simulation.progress(), time), named_dissipation_terms(found)};
  std::ranges::move(named_means(found), std::back_inserter(result.means));
  const auto check = [](const std::string& field, const std::string& warning) {
    if (!warning.empty()) warn_once(field, warning);
  };
  check("flow", resolution_warning(found, time));
  auto tracer = setup.flow.tracers.begin();
  for (const TracerDiagnostics& one : simulation.tracer_diagnostics(state, time)) {
    const std::string& name = tracer++->name;
    check("tracer " + name, resolution_warning(one, name, time));
    std::ranges::move(named_means(one, name), std::back_inserter(result.details));
  }
  return result;
}

std::vector<Layer> layers_of(const Case& setup, const std::array<double, 2>& mean_flow) {
  std::vector<Layer> layers{{"vorticity", "vorticity",
                             [](const FlowState& state) { return GivenField{state.vorticity}; }}};
  for (int axis = 0; setup.output.velocity && axis < 2; ++axis) {
    layers.push_back(
        {{"uv"[axis]}, concat("velocity along ", "xy"[axis]), [=](const FlowState& state) {
           return GivenField{std::move(velocity(state.vorticity)[axis]), mean_flow[axis]};
         }});
  }
  if (setup.output.stream_function) {
    layers.push_back(
        {"stream_function", "stream function, without the mean flow",
         [](const FlowState& state) { return GivenField{stream_function(state.vorticity)}; }});
  }
  if (setup.output.pressure) {
    layers.push_back({"pressure", "pressure over density", [](const FlowState& state) {
                        return GivenField{pressure(state.vorticity)};
                      }});
  }
  for (std::size_t n = 0; n < setup.tracers.size(); ++n) {
    layers.push_back({setup.flow.tracers[n].name, "passive tracer", [n](const FlowState& state) {
                        return GivenField{state.tracers[n].fluctuation, state.tracers[n].mean};
                      }});
  }
  return layers;
}

std::vector<double> values_of(const GivenField& field) {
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
