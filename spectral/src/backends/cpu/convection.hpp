// Drives the lane kernels through the nonlinear terms: blocks of columns along y, blocks of rows
// along x with the products in between, then the columns again. Threads share out the blocks. So do
// ranks, with an exchange between the passes.
#pragma once

#include <ierk/inversion.hpp>

#include "backends/cpu/lane_layout.hpp"
#include "backends/cpu/line_planner.hpp"
#include "fields/domain_parts.hpp"
#include "flow/flow_kernels.hpp"
#include "parallel/exchange.hpp"

namespace ierk {

class Convection {
 public:
  Convection(const Domain::Parts& domain, const LaneKernels& kernels, const Inversion& inversion);

  /// Returns the peaks on this rank's rows, if it is to find them.
  Peaks evaluate(std::span<const Product> products, bool finds_peaks, int slot);

  [[nodiscard]] const LaneGrid& grid() const { return grid_; }

 private:
  /// They have a cache line of their own.
  struct alignas(cache_line) WorkersPeaks {
    Peaks values{};
  };

  [[nodiscard]] Share row_blocks_of(int rank) const;
  [[nodiscard]] std::ptrdiff_t parcel_of(int rank) const;
  [[nodiscard]] std::ptrdiff_t line_of(int i) const;
  [[nodiscard]] std::vector<std::ptrdiff_t> places_along_x() const;
  void tabulate_wavevectors(const Inversion& inversion);
  void lay_out(std::span<const Product> products);
  void exchange_planes(int first, int count, bool to_rows);
  [[nodiscard]] double* scratch_of(int worker) const;

  const LaneKernels& kernels_;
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
  std::optional<Array<double>> planes_;
  int plane_count_ = 0;
  std::vector<Array<double>> slots_;
  Array<double> scratch_;
  std::vector<double> ky_;
  std::vector<int> mirror_;
  Portions column_side_;
  Portions row_side_;
  std::vector<WorkersPeaks> peaks_;
  std::vector<LaneProduct> products_;
};

}  // namespace ierk
