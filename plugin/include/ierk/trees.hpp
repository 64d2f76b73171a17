// The order conditions of an additive Runge-Kutta pair, and a way to fit weights to them. The flow
// library builds its dense output on these; they may change between releases.
#pragma once

#include <ierk/ierk.hpp>

namespace ierk {

/// A rooted tree whose nodes are implicit or explicit. It stands for the order condition
/// b . values = 1 / density, where b are the weights of its root's table.
struct RootedTree {
  int order = 0;
  double density = 1;
  std::vector<double> values;  ///< the product of its branches' elementary weights, by stage
  std::string branches;        ///< that product as a formula, such as "(c*AE.c)"; empty for a leaf
  bool is_implicit = false;    ///< whether its root is
  bool is_decay = false;       ///< whether it is a term of the solution of y' = L y
};

/// What is known of the implicit term, which decides the branches that its nodes can have.
enum class ImplicitTerm {
  general,
  linear,  ///< L y, so a node has one branch at most
  forced,  ///< L y + g(t), so it may also have any number of leaves
};

/// Lists the trees order by order. The tables must outlive it.
class RootedTrees {
 public:
  /// If the tables' abscissae agree to within `tolerance`, the two kinds of leaf count as one.
  RootedTrees(const Table& implicit_part, const Table& explicit_part, ImplicitTerm term,
              double tolerance)
      : implicit_(implicit_part), explicit_(explicit_part), term_(term), tolerance_(tolerance) {}

  /// The first call gives the trees of order 1.
  std::vector<RootedTree> next_order();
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

/// For each of the right-hand sides, the combination of the columns that comes closest to it.
std::vector<std::vector<double>> least_squares(const std::vector<std::vector<double>>& columns,
                                               const std::vector<std::vector<double>>& sides);

}  // namespace ierk
