// Drives the lane kernels through the nonlinear terms: blocks of columns along y, blocks of rows
// along x with the products in between, then the columns again.
#pragma once

#include "backends/cpu/lane_planes.hpp"
#include "flow/flow_kernels.hpp"

namespace ierk {

inline Peaks higher_peaks(Peaks some, const Peaks& others) {
  for (int peak = 0; peak < peak_count; ++peak) some[peak] = std::max(some[peak], others[peak]);
  return some;
}

class Convection {
 public:
  /// A callback that gets the flow's velocity on the points of each pair of this rank's blocks of
  /// rows, which are counted from 0. A last block without a partner stands for both. Threads call
  /// it at once.
  using ShowPoints = std::function<void(int pair, const double* first, const double* second)>;

  Convection(const Domain::Parts& domain, const LaneKernels& kernels, const Inversion& inversion);

  /// Returns the peaks on this rank's rows, if it is to find them.
  Peaks evaluate(std::span<const Product> products, bool finds_peaks, int slot,
                 const ShowPoints& show_points = {});

  [[nodiscard]] const LaneGridOf<double>& grid() const { return planes_.grid(); }

 private:
  /// Each worker's peaks have a cache line of their own.
  struct alignas(cache_line) WorkersPeaks {
    Peaks values{};
  };

  int lay_out(std::span<const Product> products);
  void multiply_in_rows(int slot, const ShowPoints& show_points);

  const LaneKernels& kernels_;
  Workers workers_;
  LanePlanes<double> planes_;
  std::vector<Array<double>> slots_;
  std::vector<WorkersPeaks> peaks_;
  std::vector<LaneProduct> products_;
};

}  // namespace ierk
