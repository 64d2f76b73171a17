// The library's only contact with FFTW.
#pragma once

#include <ierk/domain.hpp>

struct fftw_plan_s;

namespace ierk {

struct DestroyPlan {
  void operator()(fftw_plan_s* plan) const;
};
using Plan = std::shared_ptr<fftw_plan_s>;

/// Plans the unnormalised complex transform, with exp(sign i k x), of one line into another.
/// Callers share a plan for as long as any of them holds it.
Plan plan_line(int size, int sign, Planning planning);

/// Any thread may execute a plan. `in` is not changed.
void execute(const Plan& plan, const void* in, void* out);

/// Unnormalised transforms between a whole array and its spectrum. The object owns both.
class ArrayFft {
 public:
  enum class Values { real, complex };

  /// The first dimension varies fastest. The spectrum of real values holds only half of that
  /// dimension.
  ArrayFft(std::span<const int> points, Values kind);

  /// Complex values are stored like the spectrum.
  [[nodiscard]] std::span<double> values() const { return values_; }
  /// The real and imaginary parts alternate.
  [[nodiscard]] std::span<double> spectrum() const { return spectrum_; }
  void forward() const;
  void backward() const;

 private:
  std::span<double> add_array(std::size_t size);

  std::vector<std::shared_ptr<double>> arrays_;  ///< FFTW allocates them, for its alignment.
  std::span<double> values_;
  std::span<double> spectrum_;
  std::unique_ptr<fftw_plan_s, DestroyPlan> forward_;
  std::unique_ptr<fftw_plan_s, DestroyPlan> backward_;
};

struct RealFft : ArrayFft {
  explicit RealFft(std::span<const int> points) : ArrayFft(points, Values::real) {}
};

}  // namespace ierk
