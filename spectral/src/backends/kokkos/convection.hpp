// Convection as Kokkos kernels between batches of transforms: the retained columns along y, then
// the rows along x with the products in between, then the columns again.
#pragma once

#include "backends/kokkos/line_transforms.hpp"
#include "backends/kokkos/transposer.hpp"

namespace ierk::portable {

/// The entries of a vector, by this rank's columns and the places within one.
using ModeSpan = Span<Coefficient**>;

ModeSpan modes_of(N_Vector vector, const Modes& modes);

/// What lies at one place of a whole transform along y.
struct Slot {
  int place;   ///< in a column of a vector; -1 if the mode is dropped
  int mirror;  ///< the slot of -ky
  double ky;   ///< as a first derivative sees it
};

class DeviceConvection {
 public:
  DeviceConvection(const Domain& domain, int tracers);

  void evaluate(N_Vector state, N_Vector tendency, bool finds_frequency);
  /// The highest convective frequency on this rank's rows, when it was last found.
  [[nodiscard]] double frequency() const;

 private:
  template <class Form>
  void evaluate(N_Vector state, N_Vector tendency, bool finds_frequency);

  Modes modes_;
  bool dealias_;
  LineTransforms along_x_;
  LineTransforms along_y_;
  Transposer transposer_;
  // One batch of lines, by field, line and entry. The tracers' fields follow the vorticity's.
  View<Coefficient***> column_modes_;
  View<Coefficient***> row_modes_;
  View<Coefficient***> row_values_;
  View<Slot*> slots_;
  View<double**> inversions_;  ///< a(k) in psi = a(k) w, by column and place
  View<double*> frequencies_;  ///< the highest in each batch of rows
};

}  // namespace ierk::portable
