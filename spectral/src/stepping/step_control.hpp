// The ways to size steps.
#pragma once

#include "stepping/look_ahead.hpp"
#include "stepping/stepper.hpp"

namespace ierk {

class StepControl {
 public:
  virtual ~StepControl() = default;

  /// This is called on entering a segment. It starts afresh if `from.next_step` is 0, and otherwise
  /// continues as a saved run left off.
  virtual void start(const Progress& from) = 0;

  /// This is called before each step. It returns the step's length, or 0 if ARKODE is to find that.
  virtual double prepare(const Progress& /*now*/) { return 0; }

  /// Whether the step that was just taken may stand. If not, it sets a shorter next step.
  virtual bool accepts(Progress& /*now*/) { return true; }

  /// This is called after each step, and notes the next step and the controller's history.
  virtual void update_progress(Progress& now) = 0;

  /// Says what to change in the settings of this control when the flow blows up.
  [[nodiscard]] virtual std::string remedy() const = 0;
};

/// Throws BadInput for settings that are impossible, or that do not suit the flow.
std::unique_ptr<StepControl> make_control(Stepper& stepper, const Model& model,
                                          const LookAhead& look_ahead, const Stepping& stepping);

/// Whether the control shortens its steps for the forcing, and lands on its jumps.
inline bool follows_forcing(Control control) {
  return control == Control::error || control == Control::cfl;
}

}  // namespace ierk
