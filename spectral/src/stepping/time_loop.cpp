#include "stepping/time_loop.hpp"

#include <bit>
#include <iomanip>

#include "fields/domain_parts.hpp"
#include "fields/random_phase.hpp"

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
      tests_feedback_(model.has_feedback() && stepping.control == Control::error),
      timeline_(stepping),
      look_ahead_(model.forcing_signals(), method.order, stepping.control == Control::error),
      before_(from),
      now_(from),
      stepper_(model, complete_progress(std::move(state)), now_, stepping,
               tests_feedback_ ? with_estimate_for_jumps(method) : method),
      control_(make_control(stepper_, model, look_ahead_, stepping)),
      watch_(model, stepper_, look_ahead_, stepping),
      keeps_old_noise_(model.has_white_noise() && weighs_first_implicit_stage(method)) {
  for (const double time : switch_times_)
    require_of({"flow.switch_times"}, !std::isnan(time), "a switch time is not a number");
  if (follows_forcing(stepping.control)) timeline_.add(switch_times_);
  if (stepping.end != no_end) land_on_jumps_or_warn({stepping.start, stepping.end}, switch_times_);
  if (model.has_feedback() && !tests_feedback_) feedback_check_.emplace(model, stepper_);
  if (tests_feedback_ && std::ranges::max(method.explicit_part.c) < 0.999)
    watch_.warn(
        "the table has no stage at the end of a step, so it misses a feedback that switches on "
        "there; make such times breakpoints");

  // Each start time has its own white noise. A stored run without this entry keeps the noise of the
  // start time 0.
  if (model.has_white_noise() && stepping.start > 0 && from.steps == 0 && from.time == 0)
    now_.memory["noise_start"] = {stepping.start};
  if (const auto entry = now_.memory.find("noise_start"); entry != now_.memory.end()) {
    require(entry->second.size() == 1, "the progress is not valid");
    first_draw_ = mix_hash(0, std::bit_cast<std::uint64_t>(entry->second[0]));
  }
}

void TimeLoop::step() {
  require(!finished(), "the run has reached its end");
  const bool is_at_boundary = !std::exchange(is_within_segment_, false);
  try {
    if (is_at_boundary && stepping_.end == no_end) sample_next_segment();
    if (!has_sampled_to_landing_) resample_to_landing();
    bool enters_segment =
        is_at_boundary || timeline_.segment_from(now_.time).stop != stepper_.segment().stop;
    for (; !try_step(enters_segment); enters_segment = true) ++before_.rejected_steps;
    check_for_blow_up();
  } catch (...) {
    // The next step starts ARKStep anew, and looks ahead again.
    sampled_until_ = 0;
    has_sampled_to_landing_ = !(landing_ > now_.time);
    throw;
  }
  update_progress();
  reset_faint_tracer_scales();
  watch_.after_step(now_, finished() || now_.time == landing_);
  if (tests_feedback_) watch_.check_for_step_collapse(now_);
}

/// Returns false if the step must be tried again, for a reason that ARKStep's error test does not
/// cover.
bool TimeLoop::try_step(bool enters_segment) {
  if (enters_segment) stepper_.enter(timeline_.segment_from(now_.time));
  // A run that is restarted within a segment counts its evaluations as an unbroken one does.
  const bool is_restarted = now_.steps == before_.steps && stepper_.evaluations() == 0 &&
                            now_.steps > 0 && !has_reached(stepper_.segment().start, now_.time);
  if (enters_segment ? is_restarted : keeps_old_noise_) stepper_.reenter_segment();
  if (enters_segment || keeps_old_noise_) control_->start(now_);
  const Segment segment = stepper_.segment();
  look_ahead_.follow_changes({now_.time, now_.next_step > 0
                                             ? std::min(segment.stop, now_.time + now_.next_step)
                                             : segment.stop});
  const double length = control_->prepare(now_);
  if (model_.has_white_noise()) model_.draw_white_noise(first_draw_ + now_.steps, length);
  try {
    stepper_.step();
  } catch (const NonFiniteFeedback& failure) {
    // A shorter step cannot help if the feedback failed at the step's start, or if far shorter
    // steps have failed too.
    furthest_failure_ = std::max(furthest_failure_, failure.time);
    const double reach = failure.time - now_.time;
    if (!tests_feedback_ || has_reached(segment.inside(now_.time), failure.time) ||
        reach < 1e-9 * (furthest_failure_ - now_.time))
      throw;
    now_.next_step = reach / 4;
    return false;
  }
  if (!control_->accepts(now_)) {
    stepper_.undo_step();
    return false;
  }
  if (!tests_feedback_) return true;
  if (stepper_.time() > now_.time || timeline_.needs_no_breakpoint(now_.time))
    return !scale_new_tracers();
  // The steps have shrunk to nothing before a jump of the feedback, so it becomes a breakpoint.
  stepper_.undo_step();
  timeline_.add({now_.time});
  now_.next_step = 0;
  return false;
}

void TimeLoop::land_on(double time) {
  require(std::isfinite(time) && has_reached(time, now_.time), "t = ", time,
          " does not lie ahead of the run, which is at ", now_.time);
  require(has_reached(stepping_.end, time), "t = ", time, " lies after the end, ", stepping_.end);
  if (has_reached(now_.time, time) || time == landing_) return;
  landing_ = time;
  has_sampled_to_landing_ = false;
  if (timeline_.needs_no_breakpoint(time)) return;
  timeline_.forget_before(now_.time);
  timeline_.add({time});
  smooth_landing_ = time;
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
  blow_up_check_.reset_bounds();
  is_within_segment_ = false;
  if (!keeps_step) now_.next_step = 0;
}

void TimeLoop::change_state(const std::function<void(N_Vector)>& change) {
  stepper_.change_state(change);
  blow_up_check_.reset_bounds();
  is_within_segment_ = false;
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
    now_.tracer_scales.assign(tracer_means(state.get()).size(), tests_feedback_ ? 0 : 1);
    find_tracer_scales(state.get());
  }
  return state;
}

/// A tracer whose size, source and mean gradient are all zero keeps its scale.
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

/// A tracer that only the feedback drives has no scale until it first leaves zero. That step is
/// then undone, since the error test has not covered the tracer.
bool TimeLoop::scale_new_tracers() {
  std::vector<std::pair<int, int>> found;
  for (int field = 0; field < field_count(stepper_.state()); ++field) {
    const std::optional<int> tracer = model_.fields()[field].tracer;
    if (tracer && now_.tracer_scales[*tracer] == 0 && model_.size_of(stepper_.state(), field) != 0)
      found.emplace_back(field, *tracer);
  }
  if (found.empty()) return false;
  stepper_.undo_step();
  for (const auto& [field, tracer] : found) {
    const double scale = model_.size_of(stepper_.state(), field) +
                         model_.first_feedback(field) * std::min(1.0, stepping_.end - now_.time);
    now_.tracer_scales[tracer] = scale > 0 ? scale : 1;
    if (scale < 1e-9) faint_tracers_.push_back(tracer);
  }
  stepper_.set_tracer_scales(now_.tracer_scales);
  return true;
}

/// A faint term of the feedback may be mere rounding, which no step is short enough to follow. If
/// the steps become tiny, such a tracer gets the scale 1, and AccuracyWatch then warns that it is
/// left to the absolute tolerance.
void TimeLoop::reset_faint_tracer_scales() {
  if (faint_tracers_.empty() || now_.steps % 100 != 0) return;
  const double covered = now_.time - std::exchange(time_of_faint_check_, now_.time);
  if (!(covered < 1e-3 * std::min(1.0, stepper_.segment().stop - now_.time))) return;
  for (const int tracer : std::exchange(faint_tracers_, {})) now_.tracer_scales[tracer] = 1;
  stepper_.set_tracer_scales(now_.tracer_scales);
}

void TimeLoop::land_on_jumps_or_warn(const Segment& stretch,
                                     const std::vector<double>& candidates) {
  if (follows_forcing(stepping_.control)) {
    timeline_.add(look_ahead_.find_jumps(stretch, {}));
  } else {
    watch_.check_jumps(look_ahead_.find_jumps(stretch, candidates), timeline_, now_.time);
  }
}

/// The caller may have changed the forcing before asking for a landing.
void TimeLoop::resample_to_landing() {
  const bool has_changed = look_ahead_.sample_again({now_.time, landing_});
  if (has_changed || follows_forcing(stepping_.control))
    land_on_jumps_or_warn({now_.time, landing_}, {});
  if (has_changed) rescale_if_a_tracer_is_zero();
  has_sampled_to_landing_ = true;
}

void TimeLoop::rescale_if_a_tracer_is_zero() {
  for (std::size_t field = 0; field < stepper_.norms().size(); ++field) {
    if (model_.fields()[field].tracer && stepper_.norms()[field] == 0) return rescale_tracers();
  }
}

/// A run with no end samples the forcing over its next segment, as densely as if the run ended
/// there.
void TimeLoop::sample_next_segment() {
  if (timeline_.segment_from(now_.time).stop == no_end) {
    const double least = stepping_.control == Control::fixed ? 1024 * stepping_.step : 1;
    timeline_.add(
        {now_.time + least * std::max(1.0, std::round((now_.time - stepping_.start) / least))});
  }
  const double stop = timeline_.segment_from(now_.time).stop;
  require(stop != no_end, "the time, ", now_.time, ", is too large to step on from");
  if (stop <= sampled_until_) return;
  const double share = (stop - now_.time) / (stop - stepping_.start);
  look_ahead_.sample(now_.time, stop,
                     std::max(32, static_cast<int>(share * LookAhead::samples_per_run)));
  std::vector<double> switches = switch_times_;
  std::erase_if(switches, [&](double time) { return time > stop; });
  land_on_jumps_or_warn({now_.time, stop}, switches);
  rescale_if_a_tracer_is_zero();
  sampled_until_ = stop;
  has_sampled_to_landing_ = true;
}

void TimeLoop::check_for_blow_up() {
  const double reached = stepper_.time();
  const auto fail = [&](const auto&... texts) {
    stepper_.undo_step();
    blow_up_check_.reset_bounds();
    if (stepping_.control == Control::error) now_.next_step = 0;
    throw std::runtime_error(concat(texts...));
  };
  if (const std::optional<int> blown_up = blow_up_check_.find_blown_up_field()) {
    const FieldInfo& field = model_.fields()[*blown_up];
    fail("the ", field.tracer ? field.name : "flow", " blew up at t = ", reached,
         " with a step of ", reached - now_.time, "; ", control_->remedy());
  }
  if (!(reached > now_.time))
    fail("the step shrank to nothing at t = ", now_.time,
         "; check that the forcing stays bounded there");
  const auto unstable = feedback_check_ ? feedback_check_->find_instability() : std::nullopt;
  if (!unstable) return;
  const std::string text =
      concat("at t = ", reached, " the step of ", reached - now_.time,
             " is too long for the feedback, which needs one under ", std::setprecision(2),
             unstable->stable_step, "; lower the step or max_step, or use the control \"error\"");
  if (unstable->is_confirmed) fail("the flow blew up: ", text);
  watch_.warn(text);
}

void TimeLoop::update_progress() {
  long rejected = 0;
  stepper_.throw_if_failed(ARKodeGetNumErrTestFails(stepper_.arkode(), &rejected));
  stepper_.throw_if_failed(ARKodeGetLastStep(stepper_.arkode(), &now_.last_step));
  now_.time = stepper_.time();
  ++now_.steps;
  now_.rejected_steps = before_.rejected_steps + rejected;
  now_.convection_evaluations = before_.convection_evaluations + stepper_.evaluations();
  control_->update_progress(now_);
  // The next segment is entered only with its first step, so output can still fall in this one.
  is_within_segment_ = !has_reached(now_.time, stepper_.segment().stop);
  const bool keeps_step =
      stepper_.segment().stop == smooth_landing_ && follows_forcing(stepping_.control);
  if (!is_within_segment_ && !keeps_step) now_.next_step = 0;
}

}  // namespace ierk
