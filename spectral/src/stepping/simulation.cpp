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

Method method_of(const Stepping& stepping, const Flow& flow = {}) {
  if (!stepping.table) return make_method(chosen_method(stepping, flow));
  try {
    return checked(*stepping.table);
  } catch (const BadInput& error) {
    throw BadSetting({"stepping.table", "stepping.method"}, error.what());
  }
}

}  // namespace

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

class Simulation::Run {
 public:
  Run(const Flow& flow, FlowState state, const Stepping& stepping, const Progress& from,
      const Method& method)
      : timeline(stepping),
        model(state.vorticity.domain(),
              make_kernels(state.vorticity.domain(), static_cast<int>(flow.tracers.size())), flow,
              stepping.implicit_forcing),
        look_ahead(model.forcing_signals(), method.order, stepping.control == Control::error),
        now(from),
        stepper(model, take(std::move(state), stepping), now, stepping, method),
        stepping_(stepping),
        switch_times_(flow.switch_times),
        before_(from),
        control_(make_control(stepper, model, look_ahead, flow, stepping)),
        watch_(model, stepper, look_ahead, flow, stepping),
        keeps_old_noise_(model.white_noise() != nullptr && weighs_first_implicit_stage(method)) {
    for (const double time : switch_times_)
      require_of({"flow.switch_times"}, !std::isnan(time), "a switch time is not a number");
    for (const Tracer& tracer : flow.tracers) names_.push_back("tracer " + tracer.name);
    if (follows_forcing(stepping.control)) timeline.add(switch_times_);
    if (stepping.end != no_end) heed_jumps(switch_times_);
  }

  void step() {
    require(!timeline.has_ended(now.time), "the run has reached its end");
    // If the step fails, the next one starts ARKStep anew, and looks ahead again.
    const bool enters_segment = !std::exchange(is_within_segment_, false);
    double seen_until = std::exchange(seen_until_, 0);
    if (enters_segment) {
      if (stepping_.end == no_end) seen_until = look_further(seen_until);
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
    seen_until_ = seen_until;
    record();
    watch_.after_step(timeline.has_ended(now.time));
  }

  void land_on(double time) {
    require(std::isfinite(time) && time >= now.time, "t = ", time,
            " does not lie ahead of the run, which is at ", now.time);
    require(time <= stepping_.end, "t = ", time, " lies after the end, ", stepping_.end);
    if (time <= now.time * (1 + Segment::resolution) || timeline.covers(time)) return;
    timeline.forget_before(now.time);
    timeline.add({time});
    landing_ = time;
    is_within_segment_ = false;
  }

  void set_state(const FlowState& state) {
    require(state.tracers.size() + 1 == names_.size(), "the state lacks its tracers");
    const double norm = stepper.norms()[0];
    stepper.set_state(model.import_state(state));
    rescale_tracers();
    blow_up_check_.start_afresh();
    is_within_segment_ = false;
    // The error test will tell whether the step still suits a flow of about the same size.
    if (stepping_.control != Control::error || stepper.norms()[0] > 2 * norm) now.next_step = 0;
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
    if (stepping.end != no_end) look_ahead.sample(stepping.start, stepping.end);
    if (std::ssize(now.tracer_scales) != field_count(vector.get()) - 1) {
      now.tracer_scales.assign(field_count(vector.get()) - 1, 1);
      find_tracer_scales(vector.get(), stepping.end);
    }
    return vector;
  }

  /// A tracer that has no size to go by keeps its scale.
  void find_tracer_scales(N_Vector state, double end) {
    const double scale_per_norm =
        std::min(1.0, end - now.time) / model.domain().parts().modes.root_area;
    for (int part = 1; part < field_count(state); ++part) {
      double scale = model.tracer_scale(state, part, now.time);
      if (scale == 0) scale = scale_per_norm * look_ahead.peak_norm(part);
      if (scale != 0) now.tracer_scales[part - 1] = scale;
    }
  }

  void rescale_tracers() {
    find_tracer_scales(stepper.state(), stepping_.end);
    stepper.set_tracer_scales(now.tracer_scales);
  }

  void heed_jumps(const std::vector<double>& candidates) {
    if (follows_forcing(stepping_.control)) {
      timeline.add(look_ahead.find_jumps({}));
    } else {
      watch_.check_jumps(look_ahead.find_jumps(candidates), timeline, now.time);
    }
  }

  /// For a run with no end: samples the forcing over the next segment, as densely as if the run
  /// ended with that. Returns how far the samples reach.
  double look_further(double seen_until) {
    if (timeline.segment_from(now.time).stop == no_end) {
      const double least = stepping_.control == Control::fixed ? 1024 * stepping_.step : 1;
      timeline.add(
          {now.time + least * std::max(1.0, std::round((now.time - stepping_.start) / least))});
    }
    const double stop = timeline.segment_from(now.time).stop;
    require(stop != no_end, "the time, ", now.time, ", is too large to step on from");
    if (stop <= seen_until) return seen_until;
    const double share = (stop - now.time) / (stop - stepping_.start);
    look_ahead.sample(now.time, stop,
                      std::max(32, static_cast<int>(share * LookAhead::samples_per_run)));
    std::vector<double> switches = switch_times_;
    std::erase_if(switches, [&](double time) { return time > stop; });
    heed_jumps(switches);
    if (std::ranges::count(stepper.norms().subspan(1), 0.0) > 0) rescale_tracers();
    return stop;
  }

  void check_for_blow_up() {
    const double reached = stepper.time();
    const std::optional<int> part = blow_up_check_.find();
    if (!part && reached > now.time) return;
    stepper.undo_step();
    blow_up_check_.start_afresh();
    if (!part) {
      throw std::runtime_error(concat("the step shrank to nothing at t = ", now.time,
                                      "; check that the forcing stays bounded there"));
    }
    throw std::runtime_error(concat("the ", names_[*part], " blew up at t = ", reached,
                                    " with a step of ", reached - now.time, "; ",
                                    control_->remedy()));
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
    const bool keeps_step = now.time == landing_ && follows_forcing(stepping_.control);
    if (!is_within_segment_ && !keeps_step) now.next_step = 0;
  }

  Stepping stepping_;
  std::vector<double> switch_times_;
  Progress before_;
  std::unique_ptr<StepControl> control_;
  AccuracyWatch watch_;
  bool keeps_old_noise_;  ///< ARKStep may hold a first stage from before the noise was renewed
  BlowUpCheck blow_up_check_{model, stepper};
  std::vector<std::string> names_{"flow"};  ///< of the parts of the state
  bool is_within_segment_ = false;
  double landing_ = NAN;   ///< the last that was asked for; the forcing need not switch there
  double seen_until_ = 0;  ///< by the look-ahead of a run with no end
};

Simulation::Simulation(const Flow& flow, Field vorticity, const Stepping& stepping,
                       const Progress& from)
    : Simulation(flow, FlowState{std::move(vorticity)}, stepping, from) {}

Simulation::Simulation(const Flow& flow, FlowState state, const Stepping& stepping,
                       const Progress& from)
    : run_(std::make_unique<Run>(flow, std::move(state), stepping, from,
                                 method_of(stepping, flow))) {}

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

void Simulation::land_on(double time) { run_->land_on(time); }
void Simulation::set_state(const FlowState& state) { run_->set_state(state); }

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
  return diagnostics(FlowState{vorticity}, time);
}

Diagnostics Simulation::diagnostics(const FlowState& state, double time) const {
  return run_->model.diagnostics(state, time);
}

Spectra Simulation::spectra(const Field& vorticity) const { return run_->model.spectra(vorticity); }

}  // namespace ierk
