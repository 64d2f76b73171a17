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
  /// The indices are the field, the line 2 i + (0 for kx, 1 for -kx), and y.
  using Planes = View<Coefficient***>;

  Transposer(const Modes& modes, const Communicator& communicator, int fields, int column_pitch);

  /// columns() has this rank's columns with all their rows, and rows() has all columns with this
  /// rank's rows. Both count from this rank's first. On one rank they are the same view.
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
  /// The indices are the other rank, this rank's lines, and the other rank's rows.
  View<Coefficient***> parcels_;
  Portions parcel_portions_;
  Portions row_portions_;
  /// These buffers are empty unless MPI has to go through the host.
  Kokkos::View<Coefficient**, Kokkos::LayoutRight, Kokkos::HostSpace> host_buffers_;
};

}  // namespace ierk::portable
