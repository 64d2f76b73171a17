#include "backends/cpu/line_planner.hpp"

#include <algorithm>
#include <cmath>

namespace ierk {
namespace {

/// Lists the radices from the outermost pass in, or none if a prime factor is too large.
std::vector<int> radices_of(int length, int most_radix) {
  std::vector<int> radices;
  for (int odd = 3; odd <= most_radix; odd += 2) {
    for (; length % odd == 0; length /= odd) radices.push_back(odd);
  }
  if ((length & (length - 1)) != 0) return {};
  for (; length > 1; length /= radices.back()) {
    radices.push_back(length == 16 ? 4 : std::min(length, 8));  // 4 by 4 beats 8 by 2
  }
  return radices;
}

template <class Real>
void add_root(std::vector<Real>& table, int index, int count) {
  const long double angle = 2 * std::numbers::pi_v<long double> * index / count;
  table.push_back(static_cast<Real>(std::cos(angle)));
  table.push_back(static_cast<Real>(std::sin(angle)));
}

/// Returns the roots of unity of a pass, followed by its twiddle factors.
template <class Real>
std::vector<Real> tables_for(int radix, int size) {
  std::vector<Real> table;
  for (int k = 0; k < radix; ++k) add_root(table, k, radix);
  for (int j = 0; j < size / radix; ++j) {
    for (int k = 1; k < radix; ++k) add_root(table, j * k, size);
  }
  return table;
}

}  // namespace

template <class Real>
LinePlanner<Real>::LinePlanner(std::vector<std::ptrdiff_t> places, int most_radix,
                               Planning planning)
    : places_(std::move(places)) {
  const int length = static_cast<int>(places_.size());
  places_.resize(whole_groups(length), -1);
  const bool has_groups = length % points_per_group == 0 && length > points_per_group;
  int size = length;
  for (const int radix : radices_of(has_groups ? length / points_per_group : length, most_radix)) {
    const Real* table = twiddles_.emplace_back(tables_for<Real>(radix, size)).data();
    passes_.push_back({radix, size, table + 2 * radix, table});
    size /= radix;
  }
  if (passes_.empty()) {
    to_modes_ = plan_line(length, -1, planning);
    to_points_ = plan_line(length, 1, planning);
  }
  plan_ = {
      .length = length,
      .padded_length = whole_groups(length),
      .pass_count = static_cast<int>(passes_.size()),
      .passes = passes_.data(),
      .ends_with_group = has_groups && !passes_.empty(),
      .drops_middle = has_groups && std::all_of(&places_[3 * length / 8], &places_[5 * length / 8],
                                                [](std::ptrdiff_t place) { return place < 0; }),
      .places = places_.data(),
      .fftw =
          [](const void* owner, int sign, const void* in, void* out) {
            const auto& self = *static_cast<const LinePlanner*>(owner);
            execute(sign < 0 ? self.to_modes_ : self.to_points_, in, out);
          },
      .owner = this};
}

template class LinePlanner<double>;
template class LinePlanner<float>;

}  // namespace ierk
