// Warns, once of each kind, where the steps deliver less than the settings seem to promise.
#pragma once

#include "stepping/look_ahead.hpp"
#include "stepping/stepper.hpp"
#include "stepping/timeline.hpp"

namespace ierk {

class AccuracyWatch {
 public:
  AccuracyWatch(const Model& model, const Stepper& stepper, const LookAhead& look_ahead,
                const Stepping& stepping);

  /// For a control that does not land on the forcing's jumps. Those before `time` are past.
  void check_jumps(const std::vector<double>& jumps, Timeline timeline, double time) const;

  void after_step(bool is_last);

 private:
  void warn(const std::string& text) const;
  void check_forcing();
  void check_noise(Model::Noise noise);
  void check_absolute_tolerances(bool is_last);

  const Model& model_;
  const Stepper& stepper_;
  const LookAhead& look_ahead_;
  std::function<void(const std::string&)> warn_;
  double tolerance_;
  std::optional<Model::Noise> noise_;
  std::vector<double> last_norms_;  ///< by field, under error control
  bool watches_forcing_;
};

}  // namespace ierk
