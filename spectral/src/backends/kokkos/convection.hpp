// The nonlinear terms as Kokkos kernels between batches of transforms: the retained columns along
// y, then the rows along x with the products in between, then the columns again.
#pragma once

#include <ierk/inversion.hpp>

#include "backends/kokkos/line_transforms.hpp"
#include "backends/kokkos/transposer.hpp"
#include "flow/flow_kernels.hpp"

namespace ierk::portable {

/// The entries of a vector, by this rank's columns and the places within one.
using ModeSpan = Span<Coefficient**>;

ModeSpan modes_of(N_Vector vector, const Modes& modes);

/// The mode at one position of a whole transform along y.
struct Slot {
  int place;   ///< This is its place in a column of a vector, or -1 if the mode is dropped.
  int mirror;  ///< This is the position of -ky.
  double ky;   ///< This is the wavenumber as a first derivative sees it.
};

class DeviceConvection {
 public:
  DeviceConvection(const Domain& domain, const Inversion& inversion);

  void evaluate(std::span<const Product> products, bool finds_peaks, int slot);
  /// Returns the peak on this rank's rows, from the last evaluation that found the peaks.
  [[nodiscard]] double highest(Peak peak) const;

  /// Returns a(k) in psi = a(k) w, by column and place.
  [[nodiscard]] Span<const double**> inversions() const { return inversions_; }

 private:
  /// The buffers that `fields` complex fields pass through.
  struct Workspace {
    Workspace(const Modes& modes, const Communicator& communicator, int count);

    int fields;
    Transposer transposer;
    // Each of these holds one batch of lines, indexed by field, line and entry.
    View<Coefficient***> column_modes;
    View<Coefficient***> row_modes;
    View<Coefficient***> row_values;
  };
  /// A product, with the index of its first field in the workspace.
  struct PlacedProduct {
    const Product* product;
    int first;
    int fields_out;
  };

  int lay_out(std::span<const Product> products);
  void multiply_rows(Workspace& work, int fields, bool finds_peaks, int slot);

  Modes modes_;
  Communicator communicator_;
  LineTransforms along_x_;
  LineTransforms along_y_;
  std::optional<Workspace> work_;
  std::vector<PlacedProduct> placed_;
  std::vector<View<Coefficient***>> kept_points_;  ///< There is one view for each slot.
  View<Slot*> slots_;
  View<double**> inversions_;
  View<double**> peaks_;  ///< This holds the highest value of each Peak in each batch of rows.
  int batches_ = 0;       ///< This counts the batches of the last evaluation that found the peaks.
};

}  // namespace ierk::portable
