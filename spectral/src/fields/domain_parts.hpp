// What a Domain holds, and the loops over its modes.
#pragma once

#include "fields/fourier_vector.hpp"
#include "fields/grid_transform.hpp"
#include "fields/host_engine.hpp"

namespace ierk {

struct Domain::Parts {
  Parts(const Grid& given_grid, const Resources& resources);

  /// Calls kernel(mode) for each of this rank's modes, in parallel.
  template <class Kernel>
  void for_each_mode(const Kernel& kernel) const {
    workers.for_each(modes.columns.size(), [&](int /*worker*/, int index) {
      modes.visit_column(modes.columns.begin + index, kernel);
    });
  }

  /// Calls kernel(mode, sums) for every mode of every rank, and returns the totals.
  template <class Kernel>
  [[nodiscard]] std::vector<double> sum_over_modes(std::size_t count, const Kernel& kernel) const {
    // The gap keeps the workers' sums in different cache lines.
    constexpr std::size_t gap = cache_line / sizeof(double);
    std::vector<std::vector<double>> sums(workers.size(), std::vector<double>(count + gap));
    workers.for_each(modes.columns.size(), [&](int worker, int index) {
      modes.visit_column(modes.columns.begin + index,
                         [&](const Mode& mode) { kernel(mode, sums[worker].data()); });
    });
    std::vector<double> totals(count);
    for (const std::vector<double>& of_worker : sums) {
      for (std::size_t i = 0; i < count; ++i) totals[i] += of_worker[i];
    }
    communicator.sum(totals);
    return totals;
  }

  /// This form is for a fixed, small number of sums, which stay in registers along a column.
  template <std::size_t count, class Kernel>
  [[nodiscard]] std::array<double, count> sum_over_modes(const Kernel& kernel) const {
    std::vector<std::array<double, count>> sums(workers.size());
    workers.for_each(modes.columns.size(), [&](int worker, int index) {
      std::array<double, count> own = sums[worker];
      modes.visit_column(modes.columns.begin + index,
                         [&](const Mode& mode) { kernel(mode, own.data()); });
      sums[worker] = own;
    });
    std::array<double, count> totals{};
    for (const std::array<double, count>& of_worker : sums) {
      for (std::size_t i = 0; i < count; ++i) totals[i] += of_worker[i];
    }
    communicator.sum(totals);
    return totals;
  }

  Grid grid;
  Communicator communicator;
  Planning planning;
  Backend backend;
  Modes modes;
  Workers workers;
  std::shared_ptr<VectorSpace> space;
  GridTransform transform;
};

/// Gives velocity(vorticity)[axis] without computing the other component.
Field velocity_component(const Field& vorticity, int axis);

}  // namespace ierk
