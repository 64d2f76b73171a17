// The diagonal of an operator, real or complex, and the arithmetic that a solve does with it.
#pragma once

#include "solvers/shape.hpp"
#include "solvers/vector_checks.hpp"

namespace ierk {

/// A real symbol uses N_Vector operations alone, so any vector will do. A complex one, and the
/// vectors that it acts on, hold pairs (re, im) in host arrays.
class Symbol {
 public:
  enum class Kind { real, complex };

  /// Copies the entries. It throws BadInput on all ranks if they cannot be used on one.
  Symbol(Kind kind, N_Vector entries);

  /// Returns a symbol of the same kind. The entries must have the type and the lengths of the
  /// present ones.
  [[nodiscard]] Symbol with_entries(N_Vector entries) const;

  [[nodiscard]] Kind kind() const { return kind_; }
  [[nodiscard]] N_Vector entries() const { return entries_.get(); }

  /// Sets out = symbol * in. They may be the same vector.
  void multiply(N_Vector in, N_Vector out) const;

  /// Returns false if the real parts alone show that no entry of 1 - gamma * symbol is near zero.
  [[nodiscard]] bool may_be_singular(double gamma) const;

  /// Sets out = in / (1 - gamma * symbol), where they may be the same vector. If that is singular
  /// on any rank, it returns false on all.
  bool solve(double gamma, N_Vector in, N_Vector out);

 private:
  N_Vector scratch();
  void form_real_diagonal(double gamma, N_Vector diagonal) const;
  bool is_singular(double gamma);

  Kind kind_;
  Owned<N_Vector> entries_;
  double highest_ = 0;       ///< the highest real part, or 0 if that is higher
  double lowest_ = 0;        ///< the lowest real part, or 0 if that is lower
  Owned<N_Vector> scratch_;  ///< exists only once it is needed
};

}  // namespace ierk
