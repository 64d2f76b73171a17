#include "stepping/output_weights.hpp"

#include <array>
#include <cmath>
#include <ierk/trees.hpp>
#include <numeric>

#include "stepping/table_cache.hpp"

namespace ierk {
namespace {

using Numbers = std::vector<double>;

constexpr int highest_order = 7;
constexpr double condition_gap = 1e-7;  // A table may have been copied with few digits.

double dot_of(const Numbers& x, const Numbers& y) {
  return std::inner_product(x.begin(), x.end(), y.begin(), 0.0);
}

/// Returns the dense output's weights for each power of theta. A tree's condition is that weights .
/// values = theta^order / density. The result is empty if the conditions up to the order `exact`
/// cannot be met.
std::vector<Numbers> fit_weights(const std::vector<RootedTree>& trees, int exact) {
  const bool is_implicit = trees[0].is_implicit;
  const std::size_t skipped = is_implicit ? 1 : 0;
  const std::size_t unknowns = trees[0].values.size() - skipped;
  const auto wanted = [&](const RootedTree& tree, int power) {
    const double own_share = is_implicit ? OutputWeights::diagonal * tree.order : 0;
    return power == tree.order ? (1 - own_share) / tree.density : 0;
  };
  std::vector<Numbers> columns(unknowns, Numbers(trees.size() + unknowns));
  std::vector<Numbers> sides(exact + 2, columns[0]);
  for (std::size_t row = 0; row < trees.size(); ++row) {
    const RootedTree& tree = trees[row];
    // A mode that decays fast has the largest error relative to its estimate, so the trees of decay
    // count for more.
    const double importance =
        tree.order <= exact ? 1e6
                            : (tree.is_decay ? 10 : 1) * std::pow(0.5, tree.order - exact - 1);
    for (std::size_t j = 0; j < unknowns; ++j)
      columns[j][row] = importance * tree.values[j + skipped];
    for (int power = 1; power <= exact + 2; ++power)
      sides[power - 1][row] = importance * wanted(tree, power);
  }
  // The further rows keep the weights small.
  for (std::size_t j = 0; j < unknowns; ++j) columns[j][trees.size() + j] = 1e-4;

  std::vector<Numbers> by_power = least_squares(columns, sides);
  for (int power = 1; power <= exact + 2; ++power) {
    Numbers& weights = by_power[power - 1];
    weights.insert(weights.begin(), skipped, 0);
    for (const RootedTree& tree : trees) {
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

}  // namespace

bool has_structure_of_paper(const Method& method) {
  const Table& implicit = method.implicit_part;
  for (int i = 0; i < implicit.stages(); ++i) {
    if (implicit.a[i][0] != 0 || (i > 0 && implicit.a[i][i] <= 0) ||
        std::abs(implicit.c[i] - method.explicit_part.c[i]) > condition_gap)
      return false;
  }
  return reuses_last_stage(method);
}

std::optional<OutputWeights> OutputWeights::find(const Method& method, bool has_implicit_forcing) {
  thread_local std::array<TableCache<std::optional<OutputWeights>>, 2> caches;
  return caches[has_implicit_forcing ? 1 : 0].value_for(
      method, [&] { return derive(method, has_implicit_forcing); });
}

std::optional<OutputWeights> OutputWeights::derive(const Method& method,
                                                   bool has_implicit_forcing) {
  if (!has_structure_of_paper(method)) return std::nullopt;
  RootedTrees trees(method.implicit_part, method.explicit_part,
                    has_implicit_forcing ? ImplicitTerm::forced : ImplicitTerm::linear,
                    condition_gap);
  std::vector<RootedTree> of_explicit;
  std::vector<RootedTree> of_implicit;
  const auto add_order = [&] {  // It returns whether the method has that order.
    bool is_met = true;
    for (RootedTree& tree : trees.next_order()) {
      const Numbers& b = (tree.is_implicit ? method.implicit_part : method.explicit_part).b;
      is_met = is_met && std::abs(dot_of(b, tree.values) - 1 / tree.density) < condition_gap;
      (tree.is_implicit ? of_implicit : of_explicit).push_back(std::move(tree));
    }
    return is_met;
  };
  while (add_order()) {
    if (trees.order() == highest_order) return std::nullopt;
  }
  if (trees.order() <= method.order) return std::nullopt;  // An implicit forcing has cost an order.
  if (trees.order() < 3) add_order();
  OutputWeights weights;
  weights.explicit_by_power_ = fit_weights(of_explicit, trees.order() - 2);
  weights.implicit_by_power_ = fit_weights(of_implicit, trees.order() - 2);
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
