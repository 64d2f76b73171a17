#include "fields/fftw.hpp"

#include <fftw3.h>
#include <pthread.h>

#include <map>
#include <mutex>
#include <numeric>

#include <ierk/extension.hpp>

#include "parallel/array.hpp"

namespace ierk {
namespace {

/// FFTW's planner is not thread-safe, and a fork must not leave it locked.
std::unique_lock<std::mutex> lock_planner() {
  static std::mutex planner;
  [[maybe_unused]] static const int once =
      pthread_atfork([] { planner.lock(); }, [] { planner.unlock(); }, [] { planner.unlock(); });
  return std::unique_lock(planner);
}

/// FFTW does not write to the input of an out-of-place complex transform.
fftw_complex* native(const void* data) {
  return static_cast<fftw_complex*>(const_cast<void*>(data));
}

Plan make_line_plan(int size, int sign, Planning planning) {
  const Array<Complex> in("planning", size);
  const Array<Complex> out("planning", size);
  // Even FFTW_ESTIMATE draws on wisdom, which belongs to the whole process, so we must not erase
  // it. But a plan takes only wisdom that was found under all of its own restrictions. The flag
  // FFTW_CONSERVE_MEMORY, which only rules out buffers for very long lines, thus keeps out the
  // wisdom of timed plans. More patience than FFTW_MEASURE gains nothing.
  const unsigned flags =
      planning == Planning::measure ? FFTW_MEASURE : FFTW_ESTIMATE | FFTW_CONSERVE_MEMORY;
  auto lock = lock_planner();
  fftw_plan plan = fftw_plan_dft_1d(size, native(in.data()), native(out.data()), sign, flags);
  lock.unlock();
  return {allocated(plan), DestroyPlan()};
}

}  // namespace

/// The map owns no plan, so an application may still call fftw_cleanup once its domains are gone.
Plan plan_line(int size, int sign, Planning planning) {
  static std::map<std::tuple<int, int, Planning>, Plan::weak_type> plans_in_use;
  const std::tuple key(size, sign, planning);
  {
    const auto lock = lock_planner();
    if (Plan shared = plans_in_use[key].lock()) return shared;
  }
  Plan plan = make_line_plan(size, sign, planning);
  const auto lock = lock_planner();
  std::erase_if(plans_in_use, [](const auto& entry) { return entry.second.expired(); });
  plans_in_use[key] = plan;
  return plan;
}

std::string export_wisdom() {
  std::string text;
  const auto lock = lock_planner();
  fftw_export_wisdom([](char c, void* to) { static_cast<std::string*>(to)->push_back(c); }, &text);
  return text;
}

void import_wisdom(const std::string& wisdom) {
  const auto lock = lock_planner();
  fftw_import_wisdom_from_string(wisdom.c_str());
}

void DestroyPlan::operator()(fftw_plan_s* plan) const {
  const auto lock = lock_planner();
  fftw_destroy_plan(plan);
}

void execute(const Plan& plan, const void* in, void* out) {
  fftw_execute_dft(plan.get(), native(in), native(out));
}

ArrayFft::ArrayFft(std::span<const int> points, Values kind) {
  const bool is_real = kind == Values::real;
  const std::size_t size =
      std::accumulate(points.begin(), points.end(), std::size_t{1}, std::multiplies());
  values_ = add_array(is_real ? size : 2 * size);
  spectrum_ = add_array(2 * (is_real ? size / points[0] * (points[0] / 2 + 1) : size));
  const std::vector<int> slowest_first(points.rbegin(), points.rend());
  const int* sizes = slowest_first.data();
  const int rank = static_cast<int>(points.size());
  double* values = values_.data();
  fftw_complex* modes = native(spectrum_.data());
  const auto lock = lock_planner();
  forward_.reset(allocated(
      is_real ? fftw_plan_dft_r2c(rank, sizes, values, modes, FFTW_MEASURE)
              : fftw_plan_dft(rank, sizes, native(values), modes, FFTW_FORWARD, FFTW_MEASURE)));
  backward_.reset(allocated(
      is_real ? fftw_plan_dft_c2r(rank, sizes, modes, values, FFTW_MEASURE)
              : fftw_plan_dft(rank, sizes, modes, native(values), FFTW_BACKWARD, FFTW_MEASURE)));
}

std::span<double> ArrayFft::add_array(std::size_t size) {
  return {arrays_.emplace_back(allocated(fftw_alloc_real(size)), fftw_free).get(), size};
}

void ArrayFft::forward() const { fftw_execute(forward_.get()); }
void ArrayFft::backward() const { fftw_execute(backward_.get()); }

}  // namespace ierk
