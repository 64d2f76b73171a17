// Warns, once for each cause, where the steps deliver less than the settings seem to promise.
#pragma once

#include "stepping/look_ahead.hpp"
#include "stepping/stepper.hpp"
#include "stepping/timeline.hpp"

namespace ierk {

class AccuracyWatch {
 public:
  AccuracyWatch(const Model& model, const Stepper& stepper, const LookAhead& look_ahead,
                const Stepping& stepping);

  /// Warns of the forcing's jumps from `time` on, for a control that does not land on them.
  void check_jumps(const std::vector<double>& jumps, Timeline timeline, double time) const;

  /// `is_final` says that the caller has asked for the state at the step's end.
  void after_step(const Progress& now, bool is_final);
  /// Call it after each step if a feedback takes part in the error test.
  void check_for_step_collapse(const Progress& now);
  void warn(const std::string& text) const;

 private:
  void check_time_resolution(const Progress& now, bool is_final);
  void check_blind_spots();
  void check_forcing();
  void check_noise(Model::Noise noise);
  void check_absolute_tolerances(bool is_final);

  const Model& model_;
  const Stepper& stepper_;
  const LookAhead& look_ahead_;
  std::function<void(const std::string&)> warn_;
  double tolerance_;
  std::optional<Model::Noise> noise_;
  std::vector<double> last_norms_;  ///< These are the fields' norms, under error control only.
  bool watches_forcing_;
  bool watches_blind_spots_ = true;
  /// This is the resolution of time at the start, or 0 after its warning.
  double time_uncertainty_;
  double longest_step_ = 0;
  double block_start_ = 0;  ///< The current block of steps began at this time.
  bool watches_step_collapse_ = true;
};

}  // namespace ierk
