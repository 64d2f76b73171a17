#include "stepping/output_weights.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace ierk {
namespace {

using Numbers = std::vector<double>;

constexpr int highest_order = 7;
constexpr double condition_gap = 1e-7;  // a table may have been copied with few digits

template <class Range>
auto dot_of(const Range& x, const Range& y) {
  return std::inner_product(x.begin(), x.end(), y.begin(), typename Range::value_type{});
}

/// A rooted tree. Its order condition is that weights . values = theta^order / density.
struct Tree {
  int order;
  double density;
  Numbers values;
  bool is_decay = false;  ///< it is a term of the solution of y' = L y
};

/// The trees whose root is the explicit term, and those whose root is the implicit one.
class Trees {
 public:
  Trees(const Method& method, bool has_implicit_forcing)
      : method_(method), has_implicit_forcing_(has_implicit_forcing) {}

  /// Adds those of the next order.
  void grow() {
    const Tree root{++order_, 1.0 * order_, Numbers(method_.explicit_part.b.size(), 1)};
    const std::size_t old_explicit = of_explicit.size();
    const std::size_t old_implicit = of_implicit.size();
    attach_branches(root, order_ - 1, 0);
    if (order_ == 1) of_implicit.push_back(root);
    for (const Tree& branch : branches_) {  // the implicit term is linear, so it has one branch
      if (branch.order != order_ - 1) continue;
      of_implicit.emplace_back(joined(root, branch)).is_decay = branch.is_decay || order_ == 2;
    }
    if (has_implicit_forcing_ && order_ > 2) {  // but a forcing has all derivatives in time
      Tree bush = root;
      for (int leaf = 1; leaf < order_; ++leaf) bush = joined(bush, branches_[0]);
      of_implicit.push_back(bush);
    }
    add_branches(of_explicit, old_explicit, method_.explicit_part);
    // The abscissae are equal, so the two kinds of leaf are one.
    if (order_ > 1) add_branches(of_implicit, old_implicit, method_.implicit_part);
  }

  [[nodiscard]] bool are_met() const {
    const auto meets = [](const std::vector<Tree>& trees, const Table& table) {
      return std::ranges::all_of(trees, [&](const Tree& tree) {
        return std::abs(dot_of(table.b, tree.values) - 1 / tree.density) < condition_gap;
      });
    };
    return meets(of_explicit, method_.explicit_part) && meets(of_implicit, method_.implicit_part);
  }

  [[nodiscard]] int order() const { return order_; }

  std::vector<Tree> of_explicit;
  std::vector<Tree> of_implicit;

 private:
  static Tree joined(Tree tree, const Tree& branch) {
    tree.density *= branch.density;
    for (std::size_t j = 0; j < tree.values.size(); ++j) tree.values[j] *= branch.values[j];
    return tree;
  }

  void attach_branches(const Tree& tree, int nodes, std::size_t first) {
    if (nodes == 0) of_explicit.push_back(tree);
    for (std::size_t n = first; n < branches_.size() && branches_[n].order <= nodes; ++n)
      attach_branches(joined(tree, branches_[n]), nodes - branches_[n].order, n);
  }

  void add_branches(const std::vector<Tree>& trees, std::size_t first, const Table& table) {
    for (std::size_t n = first; n < trees.size(); ++n) {
      Tree& branch = branches_.emplace_back(trees[n]);
      for (int i = 0; i < table.stages(); ++i)
        branch.values[i] = dot_of(table.a[i], trees[n].values);
    }
  }

  const Method& method_;
  bool has_implicit_forcing_;
  int order_ = 0;
  std::vector<Tree> branches_;  ///< by order; their values are those that a stage sees
};

using Column = std::vector<long double>;

/// By modified Gram-Schmidt. The first `unknowns` columns are the matrix, and each of the others is
/// a right-hand side.
std::vector<Numbers> least_squares(std::vector<Column> columns, std::size_t unknowns) {
  std::vector<Column> overlaps(columns.size(), Column(unknowns));
  for (std::size_t i = 0; i < unknowns; ++i) {
    const long double square = dot_of(columns[i], columns[i]);
    for (std::size_t j = i + 1; j < columns.size(); ++j) {
      overlaps[j][i] = dot_of(columns[i], columns[j]) / square;
      for (std::size_t row = 0; row < columns[j].size(); ++row)
        columns[j][row] -= overlaps[j][i] * columns[i][row];
    }
  }
  std::vector<Numbers> solutions;
  for (std::size_t side = unknowns; side < columns.size(); ++side) {
    Column& x = overlaps[side];
    for (std::size_t j = unknowns; j-- > 0;) {
      for (std::size_t i = 0; i < j; ++i) x[i] -= overlaps[j][i] * x[j];
    }
    solutions.emplace_back(x.begin(), x.end());
  }
  return solutions;
}

/// The weights for each power of theta. None if the conditions up to `exact` cannot be met.
std::vector<Numbers> fit_weights(const std::vector<Tree>& trees, int exact, bool is_implicit) {
  const std::size_t skipped = is_implicit ? 1 : 0;
  const std::size_t unknowns = trees[0].values.size() - skipped;
  const auto wanted = [&](const Tree& tree, int power) {
    const double own_share = is_implicit ? OutputWeights::diagonal * tree.order : 0;
    return power == tree.order ? (1 - own_share) / tree.density : 0;
  };
  std::vector<Column> columns(unknowns + exact + 2, Column(trees.size() + unknowns));
  for (std::size_t row = 0; row < trees.size(); ++row) {
    const Tree& tree = trees[row];
    // A mode that decays fast has the largest error for its estimate, so decay counts for more.
    const double importance =
        tree.order <= exact ? 1e6
                            : (tree.is_decay ? 10 : 1) * std::pow(0.5, tree.order - exact - 1);
    for (std::size_t j = 0; j < unknowns; ++j)
      columns[j][row] = importance * tree.values[j + skipped];
    for (int power = 1; power <= exact + 2; ++power)
      columns[unknowns + power - 1][row] = importance * wanted(tree, power);
  }
  for (std::size_t j = 0; j < unknowns; ++j)
    columns[j][trees.size() + j] = 1e-4;  // keeps them small

  std::vector<Numbers> by_power = least_squares(std::move(columns), unknowns);
  for (int power = 1; power <= exact + 2; ++power) {
    Numbers& weights = by_power[power - 1];
    weights.insert(weights.begin(), skipped, 0);
    for (const Tree& tree : trees) {
      const double gap = dot_of(weights, tree.values) - wanted(tree, power);
      if (tree.order <= exact && !(std::abs(gap) < condition_gap)) return {};
    }
  }
  return by_power;
}

Numbers weights_at(const std::vector<Numbers>& by_power, double theta) {
  Numbers weights(by_power[0].size());
  for (auto power = by_power.rbegin(); power != by_power.rend(); ++power) {
    for (std::size_t j = 0; j < weights.size(); ++j)
      weights[j] = (weights[j] + (*power)[j]) * theta;
  }
  return weights;
}

bool has_structure_of_paper(const Method& method) {
  const Table& implicit = method.implicit_part;
  for (int i = 0; i < implicit.stages(); ++i) {
    if (implicit.a[i][0] != 0 || (i > 0 && implicit.a[i][i] <= 0) ||
        std::abs(implicit.c[i] - method.explicit_part.c[i]) > condition_gap)
      return false;
  }
  return reuses_last_stage(method);
}

}  // namespace

std::optional<OutputWeights> OutputWeights::find(const Method& method, bool has_implicit_forcing) {
  if (!has_structure_of_paper(method)) return std::nullopt;
  Trees trees(method, has_implicit_forcing);
  while (trees.are_met()) {
    if (trees.order() == highest_order) return std::nullopt;
    trees.grow();
  }
  if (trees.order() <= method.order) return std::nullopt;  // a forcing has cost it an order
  if (trees.order() < 3) trees.grow();
  OutputWeights weights;
  weights.explicit_by_power_ = fit_weights(trees.of_explicit, trees.order() - 2, false);
  weights.implicit_by_power_ = fit_weights(trees.of_implicit, trees.order() - 2, true);
  if (weights.explicit_by_power_.empty() || weights.implicit_by_power_.empty() ||
      !weights.damps_stiff_modes(method.implicit_part))
    return std::nullopt;
  return weights;
}

bool OutputWeights::damps_stiff_modes(const Table& implicit) const {
  for (int power = -6; power <= 20; ++power) {
    const double z = -std::ldexp(1, power);
    Numbers stages(implicit.b.size());
    for (int i = 0; i < implicit.stages(); ++i)
      stages[i] = (1 + z * dot_of(implicit.a[i], stages)) / (1 - z * implicit.a[i][i]);
    for (const double theta : {0.03, 0.1, 0.3, 0.5, 0.7, 0.9, 1.0}) {
      if (std::abs(1 + z * dot_of(implicit_weights(theta), stages)) > 1 - diagonal * theta * z)
        return false;
    }
  }
  return true;
}

Numbers OutputWeights::explicit_weights(double theta) const {
  return weights_at(explicit_by_power_, theta);
}

Numbers OutputWeights::implicit_weights(double theta) const {
  return weights_at(implicit_by_power_, theta);
}

}  // namespace ierk
