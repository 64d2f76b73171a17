// Convection as Kokkos kernels between batches of transforms: the retained columns along y, then
// the rows along x with the products in between, then the columns again.
#pragma once

#include "backends/kokkos/line_transforms.hpp"
#include "backends/kokkos/transposer.hpp"

namespace ierk::portable {

/// The entries of a vector, by this rank's columns and the places within one.
using ModeSpan = Span<Coefficient**>;

ModeSpan modes_of(N_Vector vector, const Modes& modes);

class DeviceConvection {
 public:
  DeviceConvection(const Domain& domain, int tracers);

  /// Returns the highest convective frequency on this rank's rows.
  double evaluate(N_Vector state, N_Vector tendency);

 private:
  template <class Form>
  double evaluate(N_Vector state, N_Vector tendency);

  Modes modes_;
  bool dealias_;
  LineTransforms along_x_;
  LineTransforms along_y_;
  Transposer transposer_;
  // One batch of lines, by field, line and entry. The tracers' fields follow the vorticity's.
  View<Coefficient***> column_modes_;
  View<Coefficient***> row_modes_;
  View<Coefficient***> row_values_;
};

}  // namespace ierk::portable
