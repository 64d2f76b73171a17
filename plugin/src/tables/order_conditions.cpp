#include "tables/order_conditions.hpp"

#include <map>

#include <ierk/message.hpp>
#include <ierk/trees.hpp>
#include "tables/linear_algebra.hpp"

namespace ierk {
namespace {

constexpr int highest_order = 6;
constexpr double tolerance = 1e-9;

/// Sums the pairs that coincide when the linear operator commutes with the explicit Jacobian.
void sum_coinciding_pairs(std::vector<FailedCondition>& conditions) {
  const auto find = [&](std::string_view expression) {
    return std::find_if(conditions.begin(), conditions.end(),
                        [&](const FailedCondition& c) { return c.expression == expression; });
  };
  const std::map<std::string, std::string> pairs{{"bE.AI.AE.c", "bI.AE.AE.c"},
                                                 {"bI.AE.AI.c", "bE.AI.AI.c"}};
  for (const auto& [first, second] : pairs) {
    const auto one = find(first);
    const auto other = find(second);
    if (one == conditions.end() || other == conditions.end()) continue;
    *one = {concat(first, " + ", second), one->wanted + other->wanted, one->actual + other->actual};
    conditions.erase(other);
  }
}

}  // namespace

std::vector<RootedTree> RootedTrees::next_order() {
  ++order_;
  std::vector<RootedTree> trees;
  complete({.order = 1, .density = 1.0 * order_, .values = Vector(implicit_.b.size(), 1)}, 0, 0,
           trees);
  for (const RootedTree& tree : trees) {
    const std::string letter = tree.is_implicit ? "I" : "E";
    subtrees_.push_back({order_, tree.density,
                         times((tree.is_implicit ? implicit_ : explicit_).a, tree.values),
                         order_ == 1 ? "c" + letter : "A" + letter + "." + tree.branches,
                         tree.is_implicit, tree.is_decay});
  }
  const auto agree = [&](double x, double y) { return std::abs(x - y) <= tolerance_; };
  const Vector& c = subtrees_[0].values;
  if (order_ == 1 && std::equal(c.begin(), c.end(), subtrees_[1].values.begin(), agree)) {
    subtrees_.pop_back();
    subtrees_[0].branches = "c";
  }
  return trees;
}

/// Finds every way to bring `tree`, whose root has `branches` branches, to order_ nodes with the
/// subtrees from `first` on.
void RootedTrees::complete(RootedTree tree, int branches, std::size_t first,
                           std::vector<RootedTree>& found) const {
  if (tree.order == order_) {
    const bool has_only_leaves = branches == order_ - 1;
    if (branches > 1) tree.branches.insert(0, 1, '(').push_back(')');
    if (term_ == ImplicitTerm::general || branches <= 1 ||
        (term_ == ImplicitTerm::forced && has_only_leaves)) {
      const bool is_decay = branches == 0 || (branches == 1 && subtrees_[first].is_decay);
      found.push_back({order_, tree.density, tree.values, tree.branches, true, is_decay});
    }
    found.push_back(std::move(tree));
    return;
  }
  for (std::size_t i = first; i < subtrees_.size(); ++i) {
    const RootedTree& branch = subtrees_[i];
    if (tree.order + branch.order > order_) break;
    complete({tree.order + branch.order, tree.density * branch.density,
              entrywise_product(tree.values, branch.values),
              branches == 0 ? branch.branches : tree.branches + "*" + branch.branches},
             branches + 1, i, found);
  }
}

Order find_order(const Table& implicit_part, const Table& explicit_part, Conditions conditions) {
  const int last = conditions == Conditions::reduced ? 4 : highest_order;
  RootedTrees trees(
      implicit_part, explicit_part,
      conditions == Conditions::classical ? ImplicitTerm::general : ImplicitTerm::linear,
      tolerance);
  for (int order = 0; order < last; ++order) {
    std::vector<FailedCondition> failed;
    for (const RootedTree& tree : trees.next_order()) {
      failed.push_back({(tree.is_implicit ? "bI." : "bE.") + (order == 0 ? "1" : tree.branches),
                        1 / tree.density,
                        dot((tree.is_implicit ? implicit_part : explicit_part).b, tree.values)});
    }
    if (conditions == Conditions::reduced) sum_coinciding_pairs(failed);
    std::erase_if(failed, [](const auto& c) { return std::abs(c.actual - c.wanted) <= tolerance; });
    if (!failed.empty()) return {order, failed};
  }
  return {last, {}};
}

}  // namespace ierk
