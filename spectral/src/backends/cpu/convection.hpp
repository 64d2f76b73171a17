// The skew-symmetric convection c = u.grad(w) / 2 + div(u w) / 2, fused with its transforms.
#pragma once

#include "backends/cpu/transform.hpp"
#include "fields/domain_parts.hpp"

namespace ierk {

/// The wavenumbers of a segment, as its first derivatives see them.
struct Wavenumbers {
  double kx;
  const double* ky;
  const double* inverse_k_squared;
};

class Convection {
 public:
  explicit Convection(const Domain& domain);

  /// Sets `tendency` to -c. Returns the highest frequency at which the flow carries a retained
  /// mode past a point of this rank's rows, the largest |u| kx + |v| ky.
  double evaluate(N_Vector vorticity, N_Vector tendency);

 private:
  /// A worker's highest frequency, on a cache line of its own.
  struct alignas(64) Peak {
    double value = 0;
  };

  void dealiased(Complex* omega, Complex* tendency);
  void collocated(Complex* omega, Complex* tendency);
  [[nodiscard]] Wavenumbers wavenumbers(const ColumnSegment& segment) const;
  void note_peak(const RowPair& rows, double frequency);

  Domain domain_;
  double top_x_;  ///< the highest retained wavenumbers
  double top_y_;
  Array<double> inverse_k_squared_;   ///< for each mode
  std::vector<double> derivative_x_;  ///< along a row's whole spectrum; for collocation
  std::vector<double> derivative_y_;  ///< along a column
  std::vector<Peak> peaks_;
};

}  // namespace ierk
