#include "derivatives/perturbed_run.hpp"

namespace ierk {
namespace {

/// The model holds perturbations where it would hold tracers.
FlowState with_perturbations(const Field& vorticity, std::vector<Field> perturbations) {
  FlowState state{vorticity};
  for (Field& perturbation : perturbations) state.tracers.push_back({std::move(perturbation)});
  return state;
}

}  // namespace

void require_derivatives(const Flow& flow, const Grid& grid, const Stepping& stepping) {
  const auto refuse_if = [](bool is_given, const char* subject, const std::string& thing) {
    require_of({subject}, !is_given, "derivatives do not cover ", thing);
  };
  refuse_if(!flow.tracers.empty(), "flow.tracers", "tracers");
  refuse_if(!grid.dealias, "grid.dealias", "collocation; use a dealiased grid");
  refuse_if(flow.leith.has_value(), "flow.leith", "Leith's closure; write it as a feedback");
  refuse_if(flow.smagorinsky.has_value(), "flow.smagorinsky",
            "Smagorinsky's closure; write it as a feedback");
  const Method method = method_of(stepping, flow);
  refuse_if(!has_structure_of_paper(method), "stepping.method",
            concat("the table ", method.name, ", which lacks the structure of ierk's own"));
}

Field random_perturbation(const Domain& domain, const OfWavenumber& shape, std::uint64_t seed) {
  const double lowest = domain.parts().modes.shell_width();
  const Field field = domain.gaussian_field([&](double k) { return shape(k / lowest); }, seed);
  Field unit(domain);
  unit.add(1 / field.norm(), field);
  return unit;
}

std::string overflow_message(const std::string& name, double time) {
  return concat("the ", name, " overflows at t = ", time,
                ". In a chaotic or unstable flow a derivative grows exponentially with the length "
                "of the run, at the rate of the first Lyapunov exponent, so take a shorter run. If "
                "the flow is calm, its steps are too long for a perturbation to stay stable");
}

PerturbedRun::PerturbedRun(const Flow& flow, const Field& vorticity,
                           std::vector<Field> perturbations, double tolerance_factor,
                           const Stepping& stepping, std::function<void()> after_step)
    : simulation_([&] {
        const Perturbations options{static_cast<int>(perturbations.size()), tolerance_factor};
        return std::make_unique<Simulation::Run>(
            flow, with_perturbations(vorticity, std::move(perturbations)), stepping, Progress(),
            options);
      }()) {
  simulation_.run_->after_step = std::move(after_step);
  if (stepping.precision == Precision::mixed)
    simulation_.run_->warn_of_double_precision("for derivatives");
}

std::vector<Field> PerturbedRun::perturbations() const {
  N_Vector state = loop().stepper().state();
  std::vector<Field> fields;
  for (int field = 1; field < field_count(state); ++field)
    fields.push_back(simulation_.run_->model.kernels().export_field(field_of(state, field)));
  return fields;
}

void PerturbedRun::set_perturbations(const std::vector<Field>& perturbations) {
  simulation_.run_->loop.change_state([&](N_Vector state) {
    for (int n = 0; n < std::ssize(perturbations); ++n)
      simulation_.run_->model.kernels().import_field(perturbations[n], field_of(state, n + 1));
  });
}

}  // namespace ierk
