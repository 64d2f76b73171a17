#include "stepping/feedback_check.hpp"

#include <ierk/extension.hpp>
#include <ierk/trees.hpp>
#include <numeric>

namespace ierk {

namespace {

/// Returns the least weight that the error estimate gives to a jump between two stages that are not
/// close in time.
double least_weight_of_jump(const Table& table) {
  double least = HUGE_VAL;
  for (const double time : table.c) {
    double weight = 0;
    for (int j = 0; j < table.stages(); ++j)
      weight += table.c[j] > time + 0.01 ? table.d[j] - table.b[j] : 0;
    if (time + 0.01 < std::ranges::max(table.c)) least = std::min(least, std::abs(weight));
  }
  return least;
}

}  // namespace

/// The added weights meet the embedding's order conditions with a right-hand side of zero, up to
/// the highest order that leaves some weight for the last abscissa.
Method with_estimate_for_jumps(Method method) {
  constexpr double enough = 0.004;  // ierk411-opt has about this weight.
  Table& table = method.explicit_part;
  if (table.d.empty() || least_weight_of_jump(table) > enough) return method;
  const auto end = std::ranges::max_element(table.c) - table.c.begin();
  std::vector<double> unit(table.stages());
  unit[end] = 1;
  std::vector<double> weights = unit;
  std::vector<std::vector<double>> conditions;
  RootedTrees trees(method.implicit_part, table, ImplicitTerm::linear, 1e-10);
  std::vector<RootedTree> next = trees.next_order();
  for (; trees.order() <= std::max(1, method.embedded_order); next = trees.next_order()) {
    for (const RootedTree& tree : next) {
      if (!tree.is_implicit) conditions.push_back(tree.values);
    }
    const std::vector<double> fit = least_squares(conditions, {unit})[0];
    std::vector<double> rest = unit;
    for (std::size_t n = 0; n < fit.size(); ++n) {
      for (int j = 0; j < table.stages(); ++j) rest[j] -= fit[n] * conditions[n][j];
    }
    if (rest[end] < 1e-3) break;
    weights = rest;
  }
  // The sign is the one that adds to the leading terms of the estimate, and does not cancel them.
  std::vector<double> estimate(table.stages());
  std::ranges::transform(table.d, table.b, estimate.begin(), std::minus());
  double overlap = 0;
  for (const RootedTree& tree : next) {
    const auto on = [&](const auto& w) {
      return std::inner_product(w.begin(), w.end(), tree.values.begin(), 0.0);
    };
    if (!tree.is_implicit) overlap += on(estimate) * on(weights);
  }
  for (int tries = 0; tries < 10 && least_weight_of_jump(table) <= enough; ++tries) {
    for (int j = 0; j < table.stages(); ++j)
      table.d[j] += std::copysign(0.02, overlap) * weights[j] / weights[end];
  }
  return method;
}

FeedbackCheck::FeedbackCheck(Model& model, Stepper& stepper)
    : model_(model),
      stepper_(stepper),
      limit_(StableStep(model, stepper.method(), 1).real_limit()) {
  for (int field = 0; field < field_count(stepper.state()); ++field)
    least_sizes_.push_back(model.size_of(stepper.state(), field));
}

std::optional<FeedbackCheck::Instability> FeedbackCheck::find_instability() {
  bool has_grown = false;
  for (int field = 0; field < std::ssize(least_sizes_); ++field) {
    const double size = model_.size_of(stepper_.state(), field);
    has_grown |= size > 10 * least_sizes_[field];
    if (size > 10 * least_sizes_[field] || size < least_sizes_[field]) least_sizes_[field] = size;
  }
  if (!has_grown) return std::nullopt;
  const double stable_step = limit_ / fastest_rate();
  const bool is_unstable = stepper_.time() - stepper_.step_start() > stable_step;
  const bool is_confirmed = std::exchange(was_unstable_, is_unstable);
  return is_unstable ? std::optional(Instability{stable_step, is_confirmed}) : std::nullopt;
}

/// This is the power method. Its finite differences are wide, so that a feedback may be rough, and
/// relative to each field's size, so that units do not matter. It averages over two iterations,
/// since the iterates of a pair of imaginary rates alternate.
double FeedbackCheck::fastest_rate() {
  N_Vector state = stepper_.state();
  const auto clone = [&] { return Owned<N_Vector>(allocated(N_VClone(state))); };
  const Owned<N_Vector> base = clone();
  const Owned<N_Vector> trial = clone();
  const Owned<N_Vector> change = clone();
  const auto relative_change = [&] {
    double largest = 0;
    for (int field = 0; field < field_count(state); ++field) {
      const double size = model_.size_of(state, field);
      if (size > 0) largest = std::max(largest, model_.size_of(change.get(), field) / size);
    }
    return largest;
  };
  constexpr double width = 0.25;
  const double time = stepper_.segment().inside(stepper_.time());
  const auto response = [&](N_Vector to) {
    N_VScale(-1, base.get(), change.get());
    model_.add_feedback(time, to, change.get());
    return relative_change();
  };
  std::array<double, 4> rates{};
  try {
    N_VConst(0, base.get());
    model_.add_feedback(time, state, base.get());
    const double randomness = response(state);
    N_VLinearSum(1, stepper_.start_state(), -1, state, change.get());
    for (double& rate : rates) {
      if (!is_positive(relative_change())) return 0;
      N_VLinearSum(1, state, width / relative_change(), change.get(), trial.get());
      rate = std::max(0.0, response(trial.get()) - 1000 * randomness) / width;
    }
  } catch (const NonFiniteFeedback&) {
    return 0;  // The run itself need never reach the perturbed state.
  }
  return std::sqrt(rates[2] * rates[3]);
}

}  // namespace ierk
