// Convection conserves the norm of each field, so only the terms that the model bounds can raise
// it. A field that is far above what that allows has blown up.
#pragma once

#include "stepping/stepper.hpp"

namespace ierk {

class BlowUpCheck {
 public:
  BlowUpCheck(Model& model, const Stepper& stepper) : model_(model), stepper_(stepper) {
    reset_bounds();
    for (const Table* table : {&stepper.method().explicit_part, &stepper.method().implicit_part}) {
      double sum = 0;
      for (const double weight : table->b) sum += std::abs(weight);
      weight_ = std::max(weight_, sum);
    }
  }

  /// Takes the bounds from the state as it is now.
  void reset_bounds() {
    possible_norms_.assign(stepper_.norms().begin(), stepper_.norms().end());
    last_growths_.assign(possible_norms_.size(), 0);
    for (int field = 0; field < std::ssize(possible_norms_); ++field)
      model_.pop_growth_bound(field, possible_norms_);
  }

  /// Returns the first field that has blown up in the last step.
  std::optional<int> find_blown_up_field() {
    const double length = stepper_.time() - stepper_.step_start();
    for (int field = 0; field < std::ssize(possible_norms_); ++field) {
      const double growth = model_.pop_growth_bound(field, possible_norms_);
      // The first stage may have been evaluated as the last one of the step before.
      double& possible = possible_norms_[field];
      possible += length * weight_ * std::max(growth, std::exchange(last_growths_[field], growth));
      if (!(stepper_.norms()[field] <= std::min(10 * possible + 1e-140, 1e150))) return field;
    }
    for (int field = 0; field < std::ssize(possible_norms_); ++field)
      possible_norms_[field] = std::min(possible_norms_[field], stepper_.norms()[field]);
    return std::nullopt;
  }

 private:
  Model& model_;
  const Stepper& stepper_;
  std::vector<double> possible_norms_;
  std::vector<double> last_growths_;
  /// Negative weights let a step apply up to this many times the largest impulse.
  double weight_ = 1;
};

}  // namespace ierk
