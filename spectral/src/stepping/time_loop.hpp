// The steps of a model from start to end: their segments, their counts, and their checks.
#pragma once

#include "stepping/accuracy_watch.hpp"
#include "stepping/blow_up_check.hpp"
#include "stepping/feedback_check.hpp"
#include "stepping/step_control.hpp"
#include "stepping/timeline.hpp"

namespace ierk {

/// Together with the state at its start, this is all that it takes to repeat a step.
struct TakenStep {
  double time;
  double length;
  Segment segment;
  std::uint64_t draw;  ///< This is the index of the step's white noise.
};

class TimeLoop {
 public:
  TimeLoop(Model& model, Owned<N_Vector> state, std::vector<double> switch_times,
           const Stepping& stepping, const Progress& from, const Method& method);

  /// These six behave as the members of Simulation with the same names.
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
  /// The change must leave the flow itself alone, since the next step keeps its planned length.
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
  bool tests_feedback_;  ///< There is a feedback, and the error test covers it.
  Timeline timeline_;
  LookAhead look_ahead_;
  Progress before_;
  Progress now_;
  Stepper stepper_;
  std::unique_ptr<StepControl> control_;
  AccuracyWatch watch_;
  BlowUpCheck blow_up_check_{model_, stepper_};
  std::optional<FeedbackCheck> feedback_check_;
  std::vector<int> faint_tracers_;  ///< Their scales came from very small terms of the feedback.
  double time_of_faint_check_ = NAN;
  std::uint64_t first_draw_ = 0;  ///< This is the index of the first step's white noise.
  bool keeps_old_noise_;  ///< ARKStep may hold a first stage from before the noise was renewed.
  bool is_within_segment_ = false;
  double landing_ = NAN;         ///< This is the last time that was given to land_on.
  double smooth_landing_ = NAN;  ///< This is the last landing that was not a breakpoint already.
  bool has_sampled_to_landing_ = true;
  double sampled_until_ = 0;     ///< A run with no end has sampled its forcing up to this time.
  double furthest_failure_ = 0;  ///< This is the latest time at which the feedback was not finite.
};

}  // namespace ierk
