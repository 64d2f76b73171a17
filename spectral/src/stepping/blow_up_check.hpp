// Convection conserves the norm of each field, so only its forcing and feedback can raise it. A
// field that is far above what that allows has blown up.
#pragma once

#include "stepping/stepper.hpp"

namespace ierk {

class BlowUpCheck {
 public:
  BlowUpCheck(NavierStokes& model, const Stepper& stepper) : model_(model), stepper_(stepper) {
    start_afresh();
    for (const Table* table : {&stepper.method().explicit_part, &stepper.method().implicit_part}) {
      double sum = 0;
      for (const double weight : table->b) sum += std::abs(weight);
      weight_ = std::max(weight_, sum);
    }
  }

  /// From the state as it is now.
  void start_afresh() {
    fields_.clear();
    for (const double norm : stepper_.norms()) {
      model_.take_growth_bound(static_cast<int>(fields_.size()), 0);
      fields_.push_back({norm});
    }
  }

  /// After each step. Returns the first part of the state that has blown up.
  std::optional<int> find() {
    const double length = stepper_.time() - stepper_.step_start();
    for (int part = 0; part < std::ssize(fields_); ++part) {
      auto& [possible_norm, last_growth] = fields_[part];
      const double growth = model_.take_growth_bound(part, fields_[0].possible_norm);
      // The first stage may have been evaluated as the last one of the step before.
      possible_norm += length * weight_ * std::max(growth, std::exchange(last_growth, growth));
      if (!(stepper_.norms()[part] <= std::min(10 * possible_norm + 1e-140, 1e150))) return part;
    }
    for (int part = 0; part < std::ssize(fields_); ++part)
      fields_[part].possible_norm = std::min(fields_[part].possible_norm, stepper_.norms()[part]);
    return std::nullopt;
  }

 private:
  struct Bound {
    double possible_norm;
    double last_growth = 0;
  };

  NavierStokes& model_;
  const Stepper& stepper_;
  std::vector<Bound> fields_;
  double weight_ = 1;  ///< how many times the largest impulse a step can apply, by negative weights
};

}  // namespace ierk
