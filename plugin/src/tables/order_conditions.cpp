#include "tables/order_conditions.hpp"

#include <array>
#include <map>

#include <ierk/message.hpp>
#include "tables/linear_algebra.hpp"

namespace ierk {
namespace {

constexpr int highest_order = 6;
constexpr double tolerance = 1e-9;

/// The children of one node: the product of their elementary weights, stage by stage.
struct Forest {
  Vector weights;
  double density = 1;
  int nodes = 0;
  int trees = 0;
  std::string name;
};

/// Lists the conditions order by order, each time from the subtrees found so far.
class TreeWalk {
 public:
  TreeWalk(const Table& implicit_part, const Table& explicit_part, bool linear)
      : parts_{{{&implicit_part, "I", linear ? 1 : highest_order},
                {&explicit_part, "E", highest_order}}} {}

  std::vector<FailedCondition> next_order() {
    ++order_;
    std::vector<Forest> forests;
    collect({.weights = Vector(parts_[0].table->b.size(), 1)}, 0, forests);
    std::vector<FailedCondition> conditions;
    for (const Forest& forest : forests) {
      const std::string below = forest.trees > 1 ? "(" + forest.name + ")" : forest.name;
      for (const Part& part : parts_) {
        if (forest.trees > part.most_children) continue;
        conditions.push_back({concat('b', part.letter, '.', order_ == 1 ? "1" : below),
                              1 / (order_ * forest.density), dot(part.table->b, forest.weights)});
        subtrees_.push_back(
            {times(part.table->a, forest.weights), order_ * forest.density, order_, 1,
             order_ == 1 ? concat('c', part.letter) : concat('A', part.letter, '.', below)});
      }
    }
    if (order_ == 1) merge_equal_abscissae();
    return conditions;
  }

 private:
  struct Part {
    const Table* table;
    const char* letter;
    int most_children;
  };

  /// Every way to complete `forest` to order_ - 1 nodes with the subtrees from `first` on.
  void collect(const Forest& forest, std::size_t first, std::vector<Forest>& found) const {
    if (forest.nodes == order_ - 1) found.push_back(forest);
    for (std::size_t i = first; i < subtrees_.size(); ++i) {
      const Forest& tree = subtrees_[i];
      if (forest.nodes + tree.nodes >= order_) break;
      collect({entrywise_product(forest.weights, tree.weights), forest.density * tree.density,
               forest.nodes + tree.nodes, forest.trees + 1,
               forest.trees == 0 ? tree.name : forest.name + "*" + tree.name},
              i, found);
    }
  }

  void merge_equal_abscissae() {
    const Vector& c = subtrees_[0].weights;
    if (std::equal(c.begin(), c.end(), subtrees_[1].weights.begin(),
                   [](double x, double y) { return std::abs(x - y) <= tolerance; })) {
      subtrees_.pop_back();
      subtrees_[0].name = "c";
    }
  }

  std::array<Part, 2> parts_;
  std::vector<Forest> subtrees_;
  int order_ = 0;
};

/// Sums the pairs that coincide when the linear operator commutes with the explicit Jacobian.
void reduce(std::vector<FailedCondition>& conditions) {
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

Order find_order(const Table& implicit_part, const Table& explicit_part, Conditions conditions) {
  const int last = conditions == Conditions::reduced ? 4 : highest_order;
  TreeWalk walk(implicit_part, explicit_part, conditions != Conditions::classical);
  for (int order = 0; order < last; ++order) {
    std::vector<FailedCondition> failed = walk.next_order();
    if (conditions == Conditions::reduced) reduce(failed);
    std::erase_if(failed, [](const auto& c) { return std::abs(c.actual - c.wanted) <= tolerance; });
    if (!failed.empty()) return {order, failed};
  }
  return {last, {}};
}

}  // namespace ierk
