// Splits a length into the passes of lane_fft.hpp, or hands it to FFTW.
#pragma once

#include "backends/cpu/lane_kernels.hpp"
#include "fields/fftw.hpp"

namespace ierk {

template <class Real>
class LinePlanner {
 public:
  /// `places` has one entry for each index of the transform, as in LinePlanOf. With the
  /// same `most_radix`, both precisions leave the points in the same order.
  LinePlanner(std::vector<std::ptrdiff_t> places, int most_radix, Planning planning);
  LinePlanner(const LinePlanner&) = delete;  // the plan points into it
  LinePlanner& operator=(const LinePlanner&) = delete;
  ~LinePlanner() = default;

  [[nodiscard]] const LinePlanOf<Real>& plan() const { return plan_; }

 private:
  std::vector<std::ptrdiff_t> places_;
  std::vector<std::vector<Real>> twiddles_;
  std::vector<LinePassOf<Real>> passes_;
  Plan to_modes_;
  Plan to_points_;
  LinePlanOf<Real> plan_{};
};

inline int whole_groups(int points) {
  return (points + points_per_group - 1) / points_per_group * points_per_group;
}

}  // namespace ierk
