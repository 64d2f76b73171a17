// Holds fields between their transforms along y and along x, and passes them between the ranks.
//
// A complex field needs the wavenumbers kx and -kx, so each of the grid's columns i has two lines.
#pragma once

#include "backends/kokkos/launch.hpp"
#include "fields/modes.hpp"
#include "parallel/exchange.hpp"

namespace ierk::portable {

class Transposer {
 public:
  /// Indexed by the field, the line 2 i + (0 for kx, 1 for -kx), and y.
  using Planes = View<Coefficient***>;

  Transposer(const Modes& modes, const Communicator& communicator, int fields, int column_pitch);

  /// This rank's columns with all their rows, and all columns with this rank's rows. Both are
  /// counted from this rank's first. On one rank they are the same view.
  [[nodiscard]] const Planes& columns() const { return columns_; }
  [[nodiscard]] const Planes& rows() const { return rows_; }

  void to_rows(int fields);
  void to_columns(int first, int count);

 private:
  void exchange_views(const Span<Coefficient*>& from, const Portions& sent,
                      const Span<Coefficient*>& to, const Portions& received);

  Modes modes_;
  Communicator communicator_;
  Planes columns_;
  Planes rows_;
  View<Coefficient***> parcels_;  ///< by rank, this rank's lines, and that rank's rows
  Portions parcel_portions_;
  Portions row_portions_;
  Kokkos::View<Coefficient**, Kokkos::LayoutRight, Kokkos::HostSpace> host_buffers_;  ///< if needed
};

}  // namespace ierk::portable
