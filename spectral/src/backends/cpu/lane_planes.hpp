// What the lane kernels of one precision work with: the plans of the lines, the wavevectors, the
// threads' scratch, and the planes that hold the fields between the passes along y and x. Threads
// share out the blocks of columns and of rows. So do ranks, with an exchange between the passes.
#pragma once

#include <ierk/inversion.hpp>

#include "backends/cpu/lane_layout.hpp"
#include "backends/cpu/line_planner.hpp"
#include "fields/domain_parts.hpp"
#include "parallel/exchange.hpp"

namespace ierk {

/// The kernels' tables hold multiples of these.
struct LaneUnits {
  double wavenumber = 1;
  double inversion = 1;
  double scale = 1;  ///< of a stored coefficient over the Fourier coefficient
};

template <class Real>
class LanePlanes {
 public:
  LanePlanes(const Domain::Parts& domain, int doubles_per_register, const Inversion& inversion,
             const LaneUnits& units = {});

  [[nodiscard]] const LaneGridOf<Real>& grid() const { return grid_; }
  [[nodiscard]] const LaneLayout& layout() const { return layout_; }
  /// This rank's blocks of rows. They cover the same rows in either precision.
  [[nodiscard]] Share row_blocks() const { return row_blocks_; }
  /// The count of numbers in this many lines of points.
  [[nodiscard]] std::size_t length_of_lines(int count) const {
    return std::size_t{2} * layout_.width * count * grid_.line_pitch;
  }
  [[nodiscard]] Real* scratch_of(int worker) const {
    return scratch_.data() + length_of_lines(worker * scratch_lines);
  }

  /// Makes room for an evaluation that needs this many planes.
  void prepare(int planes, bool finds_peaks);
  /// These take some planes from the ranks that hold the columns to those that hold the rows, and
  /// back.
  void send_to_rows(int first, int count) { exchange_planes(first, count, true); }
  void send_to_columns(int first, int count) { exchange_planes(first, count, false); }

  /// Calls kernel(block, scratch) for each of this rank's blocks of columns.
  template <class Kernel>
  void for_columns(const Kernel& kernel) const {
    workers_.for_each(layout_.blocks(),
                      [&](int worker, int block) { kernel(block, scratch_of(worker)); });
  }

 private:
  [[nodiscard]] Share row_blocks_of(int rank) const;
  [[nodiscard]] std::ptrdiff_t parcel_of(int rank) const;
  [[nodiscard]] std::ptrdiff_t line_of(int i) const;
  [[nodiscard]] std::vector<std::ptrdiff_t> places_along_x() const;
  void tabulate_wavevectors(const Inversion& inversion, const LaneUnits& units);
  void exchange_planes(int first, int count, bool to_rows);

  LaneLayout layout_;
  Workers workers_;
  Communicator communicator_;
  std::ptrdiff_t row_stride_;
  Share row_blocks_;
  LinePlanner<Real> along_x_;
  LinePlanner<Real> along_y_;
  LaneGridOf<Real> grid_;
  Array<Real> by_column_;
  Array<Real> inversion_;
  std::optional<Array<Real>> planes_;
  int plane_count_ = 0;
  Array<Real> scratch_;
  std::vector<Real> ky_;
  std::vector<int> mirror_;
  Portions column_side_;
  Portions row_side_;
};

}  // namespace ierk
