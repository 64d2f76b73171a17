#include "fields/fftw.hpp"

#include <fftw3.h>

#include <mutex>
#include <numeric>

#include <ierk/detail/report.hpp>

#include "parallel/array.hpp"

namespace ierk {
namespace {

std::mutex planner;  // FFTW's planner is not thread-safe

/// FFTW does not write to the input of an out-of-place complex transform.
fftw_complex* native(const void* data) {
  return static_cast<fftw_complex*>(const_cast<void*>(data));
}

std::string wisdom() {
  std::string text;
  fftw_export_wisdom([](char c, void* to) { static_cast<std::string*>(to)->push_back(c); }, &text);
  return text;
}

}  // namespace

Plan plan_line(int size, int sign, Planning planning) {
  const Array<Complex> in("planning", size);
  const Array<Complex> out("planning", size);
  const auto plan = [&](unsigned flags) {
    return allocated(fftw_plan_dft_1d(size, native(in.data()), native(out.data()), sign, flags));
  };
  const std::scoped_lock lock(planner);
  if (planning == Planning::measure) return Plan(plan(FFTW_MEASURE));  // patience gains nothing
  const std::string learnt = wisdom();  // even an estimate would draw on it
  fftw_forget_wisdom();
  fftw_plan estimate = plan(FFTW_ESTIMATE);
  fftw_import_wisdom_from_string(learnt.c_str());
  return Plan(estimate);
}

std::string export_wisdom() {
  const std::scoped_lock lock(planner);
  return wisdom();
}

void import_wisdom(const std::string& wisdom) {
  const std::scoped_lock lock(planner);
  fftw_import_wisdom_from_string(wisdom.c_str());
}

void DestroyPlan::operator()(fftw_plan_s* plan) const {
  const std::scoped_lock lock(planner);
  fftw_destroy_plan(plan);
}

void execute(const Plan& plan, const void* in, void* out) {
  fftw_execute_dft(plan.get(), native(in), native(out));
}

RealFft::RealFft(std::span<const int> points)
    : values_(add_array(
          std::accumulate(points.begin(), points.end(), std::size_t{1}, std::multiplies()))),
      spectrum_(add_array(values_.size() / points[0] * (points[0] / 2 + 1) * 2)) {
  const std::vector<int> slowest_first(points.rbegin(), points.rend());
  const int rank = static_cast<int>(points.size());
  fftw_complex* modes = native(spectrum_.data());
  const std::scoped_lock lock(planner);
  forward_.reset(allocated(
      fftw_plan_dft_r2c(rank, slowest_first.data(), values_.data(), modes, FFTW_MEASURE)));
  backward_.reset(allocated(
      fftw_plan_dft_c2r(rank, slowest_first.data(), modes, values_.data(), FFTW_MEASURE)));
}

std::span<double> RealFft::add_array(std::size_t size) {
  return {arrays_.emplace_back(allocated(fftw_alloc_real(size)), fftw_free).get(), size};
}

void RealFft::forward() const { fftw_execute(forward_.get()); }
void RealFft::backward() const { fftw_execute(backward_.get()); }

}  // namespace ierk
