// Splits a length into the passes of lane_fft.hpp, or hands it to FFTW.
#pragma once

#include "backends/cpu/lane_kernels.hpp"
#include "fields/fftw.hpp"

namespace ierk {

class LinePlanner {
 public:
  /// `places` has one entry for each index of the transform, as in LinePlan.
  LinePlanner(std::vector<std::ptrdiff_t> places, int width, Planning planning);
  LinePlanner(const LinePlanner&) = delete;  // the plan points into it
  LinePlanner& operator=(const LinePlanner&) = delete;
  ~LinePlanner() = default;

  [[nodiscard]] const LinePlan& plan() const { return plan_; }

 private:
  std::vector<std::ptrdiff_t> places_;
  std::vector<std::vector<double>> twiddles_;
  std::vector<LinePass> passes_;
  Plan to_modes_;
  Plan to_points_;
  LinePlan plan_{};
};

inline int whole_groups(int points) {
  return (points + points_per_group - 1) / points_per_group * points_per_group;
}

}  // namespace ierk
