// The sweep back through a run. A step has the stages
//
//   Y_i = Y_0 + h sum_{j < i} e_ij N(Y_j) + h sum_{j <= i} a_ij symbol Y_j,
//
// of which the last is its result. The gradient with respect to the result stands in for the first
// term of the last M, and from it the sweep finds in turn
//
//   M_j = N'(Y_j)^T P_j + symbol Q_j,
//   P_j = h sum_{i > j} e_ij M_i,   Q_j = h sum_{i >= j} a_ij M_i.
//
// P_j and Q_j are the gradients with respect to the stage's explicit and implicit terms, and the
// sum of all M_j is the gradient with respect to the start. Names such as by_state mean the
// gradient with respect to that thing.
#pragma once

#include <ierk/derivatives.hpp>

#include "derivatives/replay.hpp"

namespace ierk {

class Adjoint {
 public:
  Adjoint(Replay& replay, const Flow& flow, const Stepping& stepping,
          TransposedFeedback transposed_feedback);

  /// Sets all gradients to zero.
  void begin();
  /// Adds to the gradient by the state at the time that the sweep has come to.
  void add_weight(const Field& weight);
  /// Goes back through a step that starts from this state. Returns whether all is still finite.
  bool step_back(const TakenStep& step, const Field& start);
  [[nodiscard]] Gradient gradient();

 private:
  /// Sums over all stages, mode by mode, from which the gradients by the equation's terms follow.
  enum Sum {
    by_forcing,    ///< P
    correlations,  ///< those of FlowKernels::add_correlations
    by_carried,    ///< the gradient by the field that the flow carries
    by_inversion,  ///< Y times the gradient by way of the velocity, entry by entry
    by_noise,      ///< the random forcing times the gradient by it, entry by entry
    sum_count
  };

  [[nodiscard]] N_Vector sum(Sum which) const { return sums_[which].get(); }
  void add_to(Sum which, N_Vector term) { N_VLinearSum(1, sum(which), 1, term, sum(which)); }
  void add_product(Sum which, N_Vector one, N_Vector other);
  void weigh_later_stages(const Table& table, int stage, double length, N_Vector out);
  void transpose_explicit_terms(double time, int index);
  void add_sums(double time, N_Vector stage);

  const Flow& flow_;
  bool has_implicit_noise_;
  TransposedFeedback transposed_feedback_;
  Replay& replay_;
  NavierStokes& model_ = replay_.model();
  FlowKernels& kernels_ = model_.kernels();
  Owned<N_Vector> by_state_ = kernels_.new_vector(0);
  Owned<N_Vector> by_explicit_ = kernels_.new_vector(0);  ///< P
  Owned<N_Vector> by_implicit_ = kernels_.new_vector(0);  ///< Q
  Owned<N_Vector> transposed_ = kernels_.new_vector(0);   ///< N'^T P
  Owned<N_Vector> by_carried_ = kernels_.new_vector(0);   ///< This is one term of N'^T P.
  Owned<N_Vector> work_ = kernels_.new_vector(0);
  std::vector<Owned<N_Vector>> multipliers_;  ///< M
  std::array<Owned<N_Vector>, sum_count> sums_;
  std::vector<ScaledVector> terms_;
};

}  // namespace ierk
