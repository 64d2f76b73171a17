// A Simulation joins the flow model, a back end and the time loop.
#include <ierk/message.hpp>

#include "stepping/simulation_run.hpp"

namespace ierk {

Method method_of(const Stepping& stepping, const Flow& flow) {
  if (!stepping.table) return make_method(chosen_method(stepping, flow));
  try {
    return checked(*stepping.table);
  } catch (const BadInput& error) {
    throw BadSetting({"stepping.table", "stepping.method"}, error.what());
  }
}

std::string chosen_method(const Stepping& stepping) { return chosen_method(stepping, {}); }

std::string chosen_method(const Stepping& stepping, const Flow& flow) {
  if (stepping.table) return stepping.table->name;
  if (lowercase(stepping.method) != "auto") return stepping.method;
  if (stepping.control != Control::error) return "ierk47-opt";
  if (flow.feedback) return "ierk411-opt";
  // At loose tolerances stability limits the step, and at tight ones accuracy does. The
  // measurements are in docs/methods.md.
  if (stepping.tolerance > 3e-6) return "ierk48-opt";
  return stepping.tolerance > 2e-7 ? "ierk49-opt" : "ierk512-opt";
}

Simulation::Simulation(const Flow& flow, Field vorticity, const Stepping& stepping,
                       const Progress& from)
    : Simulation(flow, FlowState{std::move(vorticity)}, stepping, from) {}

Simulation::Simulation(const Flow& flow, FlowState state, const Stepping& stepping,
                       const Progress& from)
    : run_(std::make_unique<Run>(flow, std::move(state), stepping, from)) {
  if (stepping.precision != Precision::mixed) return;
  const std::string obstacle =
      stepping.control == Control::error && stepping.tolerance < 1e-7
          ? "with a tolerance below 1e-7"
          : run_->model.nonlinear().start_mixed_precision(run_->model.inversion());
  if (!obstacle.empty()) run_->warn_of_double_precision(obstacle);
}

Simulation::Simulation(std::unique_ptr<Run> run) : run_(std::move(run)) {}

Simulation::Simulation(Simulation&&) noexcept = default;
Simulation& Simulation::operator=(Simulation&&) noexcept = default;
Simulation::~Simulation() = default;

double Simulation::bytes_needed(const Grid& grid, const Stepping& stepping, int ranks,
                                int tracers) {
  const Modes modes(grid, {});
  const double columns = modes.x.highest + 1;
  // Mixed precision keeps an anchor with its points, and has a plane of its own.
  const int mixed = stepping.precision == Precision::mixed ? 1 : 0;
  const double vectors = 2 * method_of(stepping).explicit_part.stages() + 22 + 3 * mixed;
  const double between_passes = ((grid.dealias ? 3 : 7) + mixed) * (ranks > 1 ? 2 : 1);
  return (1 + tracers) * (sizeof(Complex) * columns *
                          (vectors * modes.y.count + between_passes * modes.y.points)) +
         (2.0 + mixed) * sizeof(double) * modes.x.points * modes.y.points;
}

void Simulation::step() {
  run_->loop.step();
  if (run_->after_step) run_->after_step();
}

void Simulation::advance_to(double time) {
  while (!finished() && !has_reached(this->time(), time)) step();
}

void Simulation::land_on(double time) { run_->loop.land_on(time); }
void Simulation::set_state(const FlowState& state) {
  require(!run_->after_step, "the state of a run that is being differentiated cannot be set");
  require(state.tracers.size() == progress().tracer_scales.size(), "the state lacks its tracers");
  run_->loop.set_state(run_->model.import_state(state));
}

bool Simulation::finished() const { return run_->loop.finished(); }
const Progress& Simulation::progress() const { return run_->loop.progress(); }

Field Simulation::vorticity_at(double time) const {
  return run_->model.kernels().export_field(field_of(run_->loop.state_at(time), 0));
}

FlowState Simulation::state_at(double time) const {
  return run_->model.export_state(run_->loop.state_at(time));
}

std::vector<TracerDiagnostics> Simulation::tracer_diagnostics(const FlowState& state,
                                                              double time) const {
  return run_->model.tracer_diagnostics(state, time);
}

Diagnostics Simulation::diagnostics(const Field& vorticity, double time) const {
  return diagnostics(FlowState{vorticity}, time);
}

Diagnostics Simulation::diagnostics(const FlowState& state, double time) const {
  return run_->model.diagnostics(state, time);
}

Spectra Simulation::spectra(const Field& vorticity) const { return run_->model.spectra(vorticity); }

}  // namespace ierk
