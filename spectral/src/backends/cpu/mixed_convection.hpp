// Basdevant's form in mixed precision. One state, the anchor, is evaluated in double precision. For
// the states that follow, only the change from it goes through the transforms, in single precision.
// Their rounding is therefore relative to that change, and not to the flow.
#pragma once

#include "backends/cpu/convection.hpp"

namespace ierk {

class MixedConvection {
 public:
  /// `like` is a vector of the vorticity.
  MixedConvection(const Domain& domain, const LaneKernels& kernels, const Inversion& inversion,
                  Convection& in_double, N_Vector like);

  /// Evaluates the product in double precision, and makes its source the anchor.
  Peaks set_anchor(const Product& flow);
  /// A state that is far from the anchor is evaluated in double precision too.
  void evaluate(const Product& flow);

 private:
  [[nodiscard]] bool evaluate_change(const Product& flow);
  [[nodiscard]] double unit_of_velocity() const;
  [[nodiscard]] float* velocity_of(int block) const {
    return velocity_.data() + planes_.length_of_lines(block);
  }

  const Domain::Parts& domain_;
  const ChangeKernels& kernels_;
  Convection& in_double_;
  int vector_blocks_;
  /// In these units, and that of the state, any flow is within the range of single precision.
  LaneUnits units_;
  LanePlanes<float> planes_;
  Owned<N_Vector> anchor_;
  Owned<N_Vector> anchor_tendency_;
  double anchor_norm_ = 0;
  double unit_of_state_ = 1;     ///< a power of two, so that no bit of the result depends on it
  Array<float> velocity_;        ///< of the anchor, on this rank's points
  std::vector<double> squares_;  ///< of the change, by block of columns
};

}  // namespace ierk
