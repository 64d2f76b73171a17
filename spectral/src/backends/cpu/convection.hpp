// Drives the lane kernels through convection: blocks of columns along y, blocks of rows along x
// with the products in between, then the columns again. Threads share out the blocks. So do ranks,
// with an exchange between the passes.
#pragma once

#include "backends/cpu/lane_layout.hpp"
#include "backends/cpu/line_planner.hpp"
#include "fields/domain_parts.hpp"
#include "parallel/exchange.hpp"

namespace ierk {

class Convection {
 public:
  Convection(const Domain::Parts& domain, const LaneKernels& kernels, int tracers);

  /// Returns the highest convective frequency on this rank's rows, if it is to find that.
  double evaluate(N_Vector state, N_Vector tendency, bool finds_frequency);

  [[nodiscard]] const LaneGrid& grid() const { return grid_; }

 private:
  /// A worker's highest frequency, on a cache line of its own.
  struct alignas(cache_line) Peak {
    double value = 0;
  };

  [[nodiscard]] Share row_blocks_of(int rank) const;
  [[nodiscard]] std::ptrdiff_t parcel_of(int rank) const;
  [[nodiscard]] std::ptrdiff_t line_of(int i) const;
  [[nodiscard]] std::vector<std::ptrdiff_t> places_along_x() const;
  void tabulate_wavevectors();
  [[nodiscard]] const LaneKernels::Columns& columns_of(int part) const {
    return part == 0 ? passes_.vorticity : passes_.tracer;
  }
  [[nodiscard]] int first_plane_of(int part) const {
    return part == 0 ? 0 : passes_.vorticity.planes + part - 1;
  }
  void exchange_planes(int first, int count, bool to_rows);
  [[nodiscard]] double* scratch_of(int worker) const;

  const LaneKernels::Convection& passes_;
  LaneLayout layout_;
  Workers workers_;
  Communicator communicator_;
  std::ptrdiff_t row_stride_;
  Share row_blocks_;  ///< this rank's
  LinePlanner along_x_;
  LinePlanner along_y_;
  LaneGrid grid_;
  Array<double> by_column_;
  Array<double> inversion_;
  Array<double> planes_;
  Array<double> scratch_;
  std::vector<double> ky_;
  std::vector<int> mirror_;
  Portions column_side_;
  Portions row_side_;
  std::vector<Peak> peaks_;
};

}  // namespace ierk
