// A run from start to end: its steps, its counts, and its checks.
#include <ierk/message.hpp>

#include "backends/backends.hpp"
#include "stepping/accuracy_watch.hpp"
#include "stepping/blow_up_check.hpp"
#include "stepping/step_control.hpp"
#include "stepping/timeline.hpp"

namespace ierk {
namespace {

bool weighs_first_implicit_stage(const Method& method) {
  return std::ranges::any_of(method.implicit_part.a, [](const auto& row) { return row[0] != 0; });
}

Method method_of(const Stepping& stepping) {
  if (!stepping.table) return make_method(chosen_method(stepping));
  try {
    return checked(*stepping.table);
  } catch (const BadInput& error) {
    throw BadSetting({"stepping.table", "stepping.method"}, error.what());
  }
}

}  // namespace

std::string chosen_method(const Stepping& stepping) {
  if (stepping.table) return stepping.table->name;
  if (lowercase(stepping.method) != "auto") return stepping.method;
  if (stepping.control != Control::error) return "ierk47-opt";
  // At loose tolerances stability limits the step, and at tight ones accuracy does. The
  // measurements are in docs/methods.md.
  if (stepping.tolerance > 3e-6) return "ierk48-opt";
  return stepping.tolerance > 2e-7 ? "ierk49-opt" : "ierk512-opt";
}

class Simulation::Run {
 public:
  Run(const Flow& flow, FlowState state, const Stepping& stepping, const Progress& from,
      const Method& method)
      : timeline(stepping),
        model(state.vorticity.domain(),
              make_kernels(state.vorticity.domain(), static_cast<int>(flow.tracers.size())), flow,
              stepping.implicit_forcing),
        look_ahead(model.forcing_signals(), stepping.start, stepping.end, method.order,
                   stepping.control == Control::error),
        now(from),
        stepper(model, take(std::move(state), stepping), now, stepping, method),
        before_(from),
        control_(make_control(stepper, model, look_ahead, flow, stepping)),
        watch_(model, stepper, look_ahead, flow, stepping),
        keeps_old_noise_(model.white_noise() != nullptr && weighs_first_implicit_stage(method)) {
    for (const Tracer& tracer : flow.tracers) names_.push_back("tracer " + tracer.name);
    if (follows_forcing(stepping.control)) {
      timeline.add(flow.switch_times);
      timeline.add(look_ahead.find_jumps({}));
    } else {
      watch_.check_jumps(look_ahead.find_jumps(flow.switch_times), timeline, now.time);
    }
  }

  void step() {
    require(!timeline.has_ended(now.time), "the run has reached its end");
    if (!is_within_segment_) {
      stepper.enter(timeline.segment_from(now.time));
      control_->start(now);
    } else if (keeps_old_noise_) {
      stepper.reenter();
      control_->start(now);
    }
    const double length = control_->prepare(now);
    if (RandomForce* noise = model.white_noise()) noise->begin_step(now.steps, length);

    stepper.step();
    check_for_blow_up();
    record();
    watch_.after_step(timeline.has_ended(now.time));
  }

  Timeline timeline;
  NavierStokes model;
  LookAhead look_ahead;
  Progress now;
  Stepper stepper;

 private:
  /// Completes `now` for a new run. The fields go before ARKStep makes its own vectors.
  Owned<N_Vector> take(FlowState&& given, const Stepping& stepping) {
    if (now.steps == 0 && now.time == 0) now.time = stepping.start;
    require(now.time >= stepping.start && std::isfinite(now.time) && is_nonnegative(now.next_step),
            "the progress is not valid");
    const FlowState state = std::move(given);
    Owned<N_Vector> vector = model.import_state(state);
    const int fields = field_count(vector.get());
    if (std::ssize(now.tracer_scales) == fields - 1) return vector;
    now.tracer_scales.clear();
    const double scale_per_norm =
        std::min(1.0, stepping.end - now.time) / model.domain().parts().modes.root_area;
    for (int part = 1; part < fields; ++part) {
      double scale = model.tracer_scale(vector.get(), part, now.time);
      if (scale == 0) scale = scale_per_norm * look_ahead.peak_norm(part);
      now.tracer_scales.push_back(scale > 0 ? scale : 1);
    }
    return vector;
  }

  void check_for_blow_up() {
    const double length = stepper.time() - now.time;
    if (const std::optional<int> part = blow_up_check_.find()) {
      throw std::runtime_error(concat("the ", names_[*part], " blew up at t = ", stepper.time(),
                                      " with a step of ", length, "; ", control_->remedy()));
    }
    if (!(length > 0)) {
      throw std::runtime_error(concat("the step shrank to nothing at t = ", now.time,
                                      "; check that the forcing stays bounded there"));
    }
  }

  void record() {
    long rejected = 0;
    stepper.confirm(ARKodeGetNumErrTestFails(stepper.arkode(), &rejected));
    stepper.confirm(ARKodeGetLastStep(stepper.arkode(), &now.last_step));
    now.time = stepper.time();
    ++now.steps;
    now.rejected_steps = before_.rejected_steps + rejected;
    now.convection_evaluations = before_.convection_evaluations + stepper.evaluations();
    control_->record(now);
    // The next segment is entered only with its first step, so output can still fall in this one.
    is_within_segment_ = now.time < stepper.segment().stop;
    if (!is_within_segment_) now.next_step = 0;
  }

  Progress before_;
  std::unique_ptr<StepControl> control_;
  AccuracyWatch watch_;
  bool keeps_old_noise_;  ///< ARKStep may hold a first stage from before the noise was renewed
  BlowUpCheck blow_up_check_{model, stepper};
  std::vector<std::string> names_{"flow"};  ///< of the parts of the state
  bool is_within_segment_ = false;
};

Simulation::Simulation(const Flow& flow, Field vorticity, const Stepping& stepping,
                       const Progress& from)
    : Simulation(flow, FlowState{std::move(vorticity)}, stepping, from) {}

Simulation::Simulation(const Flow& flow, FlowState state, const Stepping& stepping,
                       const Progress& from)
    : run_(std::make_unique<Run>(flow, std::move(state), stepping, from, method_of(stepping))) {}

Simulation::Simulation(Simulation&&) noexcept = default;
Simulation& Simulation::operator=(Simulation&&) noexcept = default;
Simulation::~Simulation() = default;

double Simulation::bytes_needed(const Grid& grid, const Stepping& stepping, int ranks,
                                int tracers) {
  const Modes modes(grid, {});
  const double columns = modes.x.highest + 1;
  const double vectors = 2 * method_of(stepping).explicit_part.stages() + 22;
  const double between_passes = (grid.dealias ? 3 : 7) * (ranks > 1 ? 2 : 1);
  return (1 + tracers) * (sizeof(Complex) * columns *
                          (vectors * modes.y.count + between_passes * modes.y.points)) +
         2.0 * sizeof(double) * modes.x.points * modes.y.points;
}

void Simulation::step() { run_->step(); }

void Simulation::advance_to(double time) {
  while (!finished() && run_->now.time < time) step();
}

bool Simulation::finished() const { return run_->timeline.has_ended(time()); }
const Progress& Simulation::progress() const { return run_->now; }

Field Simulation::vorticity_at(double time) const {
  return run_->model.kernels().export_field(part_of(run_->stepper.state_at(time), 0));
}

FlowState Simulation::state_at(double time) const {
  return run_->model.export_state(run_->stepper.state_at(time));
}

std::vector<TracerDiagnostics> Simulation::tracer_diagnostics(const FlowState& state,
                                                              double time) const {
  return run_->model.tracer_diagnostics(state, time);
}

Diagnostics Simulation::diagnostics(const Field& vorticity, double time) const {
  return run_->model.diagnostics(vorticity, time);
}

Spectra Simulation::spectra(const Field& vorticity) const { return run_->model.spectra(vorticity); }

}  // namespace ierk
