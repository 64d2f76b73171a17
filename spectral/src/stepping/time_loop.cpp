#include "stepping/time_loop.hpp"

#include <ierk/message.hpp>

#include "fields/domain_parts.hpp"

namespace ierk {
namespace {

bool weighs_first_implicit_stage(const Method& method) {
  return std::ranges::any_of(method.implicit_part.a, [](const auto& row) { return row[0] != 0; });
}

}  // namespace

TimeLoop::TimeLoop(Model& model, Owned<N_Vector> state, std::vector<double> switch_times,
                   const Stepping& stepping, const Progress& from, const Method& method)
    : model_(model),
      stepping_(stepping),
      switch_times_(std::move(switch_times)),
      timeline_(stepping),
      look_ahead_(model.forcing_signals(), method.order, stepping.control == Control::error),
      before_(from),
      now_(from),
      stepper_(model, complete_progress(std::move(state)), now_, stepping, method),
      control_(make_control(stepper_, model, look_ahead_, stepping)),
      watch_(model, stepper_, look_ahead_, stepping),
      keeps_old_noise_(model.has_white_noise() && weighs_first_implicit_stage(method)) {
  for (const double time : switch_times_)
    require_of({"flow.switch_times"}, !std::isnan(time), "a switch time is not a number");
  if (follows_forcing(stepping.control)) timeline_.add(switch_times_);
  if (stepping.end != no_end) land_on_jumps_or_warn(switch_times_);
}

void TimeLoop::step() {
  require(!timeline_.has_ended(now_.time), "the run has reached its end");
  // If the step fails, the next one starts ARKStep anew, and looks ahead again.
  const bool enters_segment = !std::exchange(is_within_segment_, false);
  double seen_until = std::exchange(seen_until_, 0);
  if (enters_segment) {
    if (stepping_.end == no_end) seen_until = look_further(seen_until);
    stepper_.enter(timeline_.segment_from(now_.time));
    control_->start(now_);
  } else if (keeps_old_noise_) {
    stepper_.reenter();
    control_->start(now_);
  }
  const double length = control_->prepare(now_);
  if (model_.has_white_noise()) model_.draw_white_noise(now_.steps, length);

  stepper_.step();
  check_for_blow_up();
  seen_until_ = seen_until;
  record();
  watch_.after_step(timeline_.has_ended(now_.time));
}

void TimeLoop::land_on(double time) {
  require(std::isfinite(time) && time >= now_.time, "t = ", time,
          " does not lie ahead of the run, which is at ", now_.time);
  require(time <= stepping_.end, "t = ", time, " lies after the end, ", stepping_.end);
  if (time <= now_.time * (1 + Segment::resolution) || timeline_.covers(time)) return;
  timeline_.forget_before(now_.time);
  timeline_.add({time});
  landing_ = time;
  is_within_segment_ = false;
}

void TimeLoop::set_state(Owned<N_Vector> state) {
  // The error test will tell whether the step still suits a flow of about the same size.
  bool keeps_step = stepping_.control == Control::error;
  for (int field = 0; field < field_count(state.get()); ++field)
    keeps_step &=
        model_.fields()[field].tracer || norm_of(state.get(), field) <= 2 * stepper_.norms()[field];
  stepper_.set_state(std::move(state));
  rescale_tracers();
  blow_up_check_.start_afresh();
  is_within_segment_ = false;
  if (!keeps_step) now_.next_step = 0;
}

/// Gives a new run its time and its tracers' scales, which the stepper needs, and passes the state
/// on.
Owned<N_Vector> TimeLoop::complete_progress(Owned<N_Vector> state) {
  if (now_.steps == 0 && now_.time == 0) now_.time = stepping_.start;
  require(
      now_.time >= stepping_.start && std::isfinite(now_.time) && is_nonnegative(now_.next_step),
      "the progress is not valid");
  if (stepping_.end != no_end) look_ahead_.sample(stepping_.start, stepping_.end);
  if (now_.tracer_scales.size() != tracer_means(state.get()).size()) {
    now_.tracer_scales.assign(tracer_means(state.get()).size(), 1);
    find_tracer_scales(state.get());
  }
  return state;
}

/// A tracer that has no size to go by keeps its scale.
void TimeLoop::find_tracer_scales(N_Vector state) {
  const double scale_per_norm =
      std::min(1.0, stepping_.end - now_.time) / model_.domain().parts().modes.root_area;
  for (int field = 0; field < field_count(state); ++field) {
    const std::optional<int> tracer = model_.fields()[field].tracer;
    if (!tracer) continue;
    double scale = model_.tracer_scale(state, field, now_.time);
    if (scale == 0) scale = scale_per_norm * look_ahead_.peak_norm(field);
    if (scale != 0) now_.tracer_scales[*tracer] = scale;
  }
}

void TimeLoop::rescale_tracers() {
  find_tracer_scales(stepper_.state());
  stepper_.set_tracer_scales(now_.tracer_scales);
}

void TimeLoop::land_on_jumps_or_warn(const std::vector<double>& candidates) {
  if (follows_forcing(stepping_.control)) {
    timeline_.add(look_ahead_.find_jumps({}));
  } else {
    watch_.check_jumps(look_ahead_.find_jumps(candidates), timeline_, now_.time);
  }
}

/// For a run with no end: samples the forcing over the next segment, as densely as if the run
/// ended with that. Returns how far the samples reach.
double TimeLoop::look_further(double seen_until) {
  if (timeline_.segment_from(now_.time).stop == no_end) {
    const double least = stepping_.control == Control::fixed ? 1024 * stepping_.step : 1;
    timeline_.add(
        {now_.time + least * std::max(1.0, std::round((now_.time - stepping_.start) / least))});
  }
  const double stop = timeline_.segment_from(now_.time).stop;
  require(stop != no_end, "the time, ", now_.time, ", is too large to step on from");
  if (stop <= seen_until) return seen_until;
  const double share = (stop - now_.time) / (stop - stepping_.start);
  look_ahead_.sample(now_.time, stop,
                     std::max(32, static_cast<int>(share * LookAhead::samples_per_run)));
  std::vector<double> switches = switch_times_;
  std::erase_if(switches, [&](double time) { return time > stop; });
  land_on_jumps_or_warn(switches);
  for (std::size_t field = 0; field < stepper_.norms().size(); ++field) {
    if (model_.fields()[field].tracer && stepper_.norms()[field] == 0) rescale_tracers();
  }
  return stop;
}

void TimeLoop::check_for_blow_up() {
  const double reached = stepper_.time();
  const std::optional<int> blown_up = blow_up_check_.find();
  if (!blown_up && reached > now_.time) return;
  stepper_.undo_step();
  blow_up_check_.start_afresh();
  if (!blown_up) {
    throw std::runtime_error(concat("the step shrank to nothing at t = ", now_.time,
                                    "; check that the forcing stays bounded there"));
  }
  const FieldInfo& field = model_.fields()[*blown_up];
  throw std::runtime_error(concat("the ", field.tracer ? field.name : "flow",
                                  " blew up at t = ", reached, " with a step of ",
                                  reached - now_.time, "; ", control_->remedy()));
}

void TimeLoop::record() {
  long rejected = 0;
  stepper_.throw_if_failed(ARKodeGetNumErrTestFails(stepper_.arkode(), &rejected));
  stepper_.throw_if_failed(ARKodeGetLastStep(stepper_.arkode(), &now_.last_step));
  now_.time = stepper_.time();
  ++now_.steps;
  now_.rejected_steps = before_.rejected_steps + rejected;
  now_.convection_evaluations = before_.convection_evaluations + stepper_.evaluations();
  control_->record(now_);
  // The next segment is entered only with its first step, so output can still fall in this one.
  is_within_segment_ = now_.time < stepper_.segment().stop;
  const bool keeps_step = now_.time == landing_ && follows_forcing(stepping_.control);
  if (!is_within_segment_ && !keeps_step) now_.next_step = 0;
}

}  // namespace ierk
