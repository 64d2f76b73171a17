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

/// What lies at one place of a whole transform along y.
struct Slot {
  int place;   ///< in a column of a vector; -1 if the mode is dropped
  int mirror;  ///< the slot of -ky
  double ky;   ///< as a first derivative sees it
};

class DeviceConvection {
 public:
  DeviceConvection(const Domain& domain, const Inversion& inversion);

  void evaluate(std::span<const Product> products, bool finds_peaks, int slot);
  /// On this rank's rows, when it was last found.
  [[nodiscard]] double highest(Peak peak) const;

  /// a(k) in psi = a(k) w, by column and place.
  [[nodiscard]] Span<const double**> inversions() const { return inversions_; }

 private:
  /// Room for some complex fields on their way.
  struct Workspace {
    Workspace(const Modes& modes, const Communicator& communicator, int count);

    int fields;
    Transposer transposer;
    // One batch of lines, by field, line and entry.
    View<Coefficient***> column_modes;
    View<Coefficient***> row_modes;
    View<Coefficient***> row_values;
  };
  /// A product, with its place among the fields.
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
  std::vector<View<Coefficient***>> kept_points_;  ///< by slot
  View<Slot*> slots_;
  View<double**> inversions_;
  View<double**> peaks_;  ///< by kind, the highest in each batch of rows
  int batches_ = 0;       ///< in the last evaluation that found them
};

}  // namespace ierk::portable
