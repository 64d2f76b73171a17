// Convection as Kokkos kernels between batches of transforms: the retained columns along y, then
// the rows along x with the products in between, then the columns again.
#pragma once

#include "backends/kokkos/line_transforms.hpp"
#include "backends/kokkos/transposer.hpp"

namespace ierk::portable {

/// The entries of a vector, by this rank's columns and the places within one.
using ModeSpan = Span<Coefficient**>;

class DeviceConvection {
 public:
  explicit DeviceConvection(const Domain& domain);

  /// Returns the highest convective frequency on this rank's rows.
  double evaluate(const ModeSpan& vorticity, const ModeSpan& tendency);

 private:
  template <class Form>
  double evaluate(const ModeSpan& vorticity, const ModeSpan& tendency);

  Modes modes_;
  bool dealias_;
  LineTransforms along_x_;
  LineTransforms along_y_;
  Transposer transposer_;
  // One batch of lines, by field, line and entry.
  View<Coefficient***> column_modes_;
  View<Coefficient***> row_modes_;
  View<Coefficient***> row_values_;
};

}  // namespace ierk::portable
