// This header lists the order conditions of an additive Runge-Kutta pair, and fits weights to them.
// The flow library builds its dense output on it. It may change between releases.
#pragma once

#include <ierk/ierk.hpp>

namespace ierk {

/// A rooted tree whose nodes are implicit or explicit. It stands for the order condition
/// b . values = 1 / density, where b are the weights of its root's table.
struct RootedTree {
  int order = 0;  ///< The number of nodes.
  double density = 1;
  std::vector<double> values;  ///< The product of the branches' elementary weights, for each stage.
  std::string branches;  ///< That product as a formula, such as `(c*AE.c)`. It is empty for a leaf.
  bool is_implicit = false;  ///< Whether the root is implicit.
  bool is_decay = false;     ///< Whether the tree is a term of the solution of y' = L y.
};

/// What is known of the implicit term, which decides the branches that its nodes can have.
enum class ImplicitTerm {
  general,  ///< Nothing is known, so a node may have any branches.
  linear,   ///< The term is L y, so a node has one branch at most.
  forced,   ///< The term is L y + g(t), so a node may also have any number of leaves.
};

/// Lists the trees order by order. The tables must outlive it.
class RootedTrees {
 public:
  /// If the tables' abscissae agree to within `tolerance`, the two kinds of leaf count as one.
  RootedTrees(const Table& implicit_part, const Table& explicit_part, ImplicitTerm term,
              double tolerance)
      : implicit_(implicit_part), explicit_(explicit_part), term_(term), tolerance_(tolerance) {}

  /// Returns the trees of the next order. The first call gives those of order 1.
  std::vector<RootedTree> next_order();
  /// Returns the order of the trees that were listed last.
  [[nodiscard]] int order() const { return order_; }

 private:
  void complete(RootedTree tree, int branches, std::size_t first,
                std::vector<RootedTree>& found) const;

  const Table& implicit_;
  const Table& explicit_;
  ImplicitTerm term_;
  double tolerance_;
  int order_ = 0;
  std::vector<RootedTree> subtrees_;  ///< all trees so far, each multiplied by its table's matrix
};

/// Returns, for each right-hand side, the combination of the columns that comes closest to it.
std::vector<std::vector<double>> least_squares(const std::vector<std::vector<double>>& columns,
                                               const std::vector<std::vector<double>>& sides);

}  // namespace ierk
