// The steps of a model from start to end: their segments, their counts, and their checks.
#pragma once

#include "stepping/accuracy_watch.hpp"
#include "stepping/blow_up_check.hpp"
#include "stepping/feedback_check.hpp"
#include "stepping/step_control.hpp"
#include "stepping/timeline.hpp"

namespace ierk {

/// With its start, all that it takes to repeat a step.
struct TakenStep {
  double time;
  double length;
  Segment segment;
  std::uint64_t draw;  ///< of white noise
};

class TimeLoop {
 public:
  TimeLoop(Model& model, Owned<N_Vector> state, std::vector<double> switch_times,
           const Stepping& stepping, const Progress& from, const Method& method);

  /// These do what those of Simulation do.
  void step();
  void land_on(double time);
  void set_state(Owned<N_Vector> state);
  [[nodiscard]] bool finished() const { return timeline_.has_ended(now_.time); }
  [[nodiscard]] const Progress& progress() const { return now_; }
  [[nodiscard]] N_Vector state_at(double time) { return stepper_.state_at(time); }

  void warn(const std::string& text) const { watch_.warn(text); }
  [[nodiscard]] const Stepper& stepper() const { return stepper_; }
  [[nodiscard]] TakenStep last_step() const {
    return {stepper_.step_start(), now_.last_step, stepper_.segment(),
            first_draw_ + now_.steps - 1};
  }
  /// For a change that leaves the flow alone, so that the next step can be as long as planned.
  void change_state(const std::function<void(N_Vector)>& change);

 private:
  Owned<N_Vector> complete_progress(Owned<N_Vector> state);
  void find_tracer_scales(N_Vector state);
  void rescale_tracers();
  void rescale_if_a_tracer_is_zero();
  bool scale_new_tracers();
  void reset_faint_tracer_scales();
  void land_on_jumps_or_warn(const Segment& stretch, const std::vector<double>& candidates);
  void sample_next_segment();
  void resample_to_landing();
  bool try_step(bool enters_segment);
  void check_for_blow_up();
  void update_progress();

  Model& model_;
  Stepping stepping_;
  std::vector<double> switch_times_;
  bool tests_feedback_;  ///< there is one, and an error test
  Timeline timeline_;
  LookAhead look_ahead_;
  Progress before_;
  Progress now_;
  Stepper stepper_;
  std::unique_ptr<StepControl> control_;
  AccuracyWatch watch_;
  BlowUpCheck blow_up_check_{model_, stepper_};
  std::optional<FeedbackCheck> feedback_check_;
  std::vector<int> faint_tracers_;    ///< whose scale came from a very small term of the feedback
  double time_of_faint_check_ = NAN;  ///< of steps
  std::uint64_t first_draw_ = 0;      ///< of white noise
  bool keeps_old_noise_;  ///< ARKStep may hold a first stage from before the noise was renewed
  bool is_within_segment_ = false;
  double landing_ = NAN;         ///< the last that was asked for
  double smooth_landing_ = NAN;  ///< the last one that was not a breakpoint already
  bool has_sampled_to_landing_ = true;
  double sampled_until_ = 0;     ///< by the look-ahead of a run with no end
  double furthest_failure_ = 0;  ///< the latest time at which the feedback was not finite
};

}  // namespace ierk
