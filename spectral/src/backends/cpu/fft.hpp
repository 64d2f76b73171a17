// The library's only contact with FFTW.
#pragma once

#include <ierk/domain.hpp>

#include "backends/cpu/last_pass.hpp"

struct fftw_plan_s;

namespace ierk {

struct DestroyPlan {
  void operator()(fftw_plan_s* plan) const;
};
using Plan = std::unique_ptr<fftw_plan_s, DestroyPlan>;

/// Unnormalised complex transforms of one contiguous line into another, from any thread.
class LineFft {
 public:
  LineFft(int size, Planning planning);
  void forward(const Complex* in, Complex* out, Upcoming& upcoming) const;
  void backward(const Complex* in, Complex* out, Upcoming& upcoming) const;

 private:
  LastPass last_pass_;
  Plan forward_;
  Plan backward_;
};

/// Unnormalised transforms between a whole real array and its half spectrum, both of its own.
class RealFft {
 public:
  /// The first dimension varies fastest, and is the one that is halved.
  explicit RealFft(std::span<const int> points);

  [[nodiscard]] std::span<double> values() const { return values_; }
  [[nodiscard]] std::span<double> spectrum() const {
    return spectrum_;
  }  ///< real and imaginary in turn
  void forward() const;
  void backward() const;

 private:
  std::span<double> add_array(std::size_t size);

  std::vector<std::shared_ptr<double>> arrays_;  ///< aligned as FFTW likes them
  std::span<double> values_;
  std::span<double> spectrum_;
  Plan forward_;
  Plan backward_;
};

}  // namespace ierk
