#include <algorithm>
#include <bit>
#include <ierk/grid_derivative.hpp>
#include <ierk/message.hpp>

#include "fields/fftw.hpp"
#include "fields/modes.hpp"

namespace ierk {
namespace {

/// The derivative along one axis. It is a real operator, so two real lines can pass through it as
/// the real and the imaginary part of a complex line.
class LineDerivative {
 public:
  LineDerivative(const Axis& axis, int order)
      : points_(axis.points),
        is_odd_(order % 2 == 1),
        to_modes_(plan_line(points_, -1, Planning::reproducible)),
        to_points_(plan_line(points_, 1, Planning::reproducible)),
        modes_("modes of a line", points_) {
    factors_.reserve(points_);
    for (int place = 0; place < points_; ++place) {
      const int index = axis.index_at(place);
      const double k = is_odd_ ? axis.derivative(index) : axis.wavenumber(index);
      double factor = (order % 4 < 2 ? 1.0 : -1.0) / points_;
      for (int power = 0; power < order; ++power) factor *= k;
      factors_.push_back(factor);
    }
  }

  void apply(Complex* line) const {
    Complex* modes = modes_.data();
    execute(to_modes_, line, modes);
    for (int n = 0; n < points_; ++n) {
      const Coefficient mode = factors_[n] * from_std(modes[n]);
      modes[n] = to_std(is_odd_ ? times_i(mode) : mode);
    }
    execute(to_points_, modes, line);
  }

 private:
  int points_;
  bool is_odd_;
  Plan to_modes_;
  Plan to_points_;
  Array<Complex> modes_;
  std::vector<double> factors_;  ///< (i k)^order / points, without the i of an odd order
};

/// `out` may be the same array as `in`.
template <int axis>
void differentiate_along(const Grid& grid, int order, const double* in, double* out) {
  // A batch is a pair of rows, or the columns that share a cache line.
  constexpr int lines_per_batch = axis == 0 ? 2 : cache_line / sizeof(double);
  const int points = grid.points[axis];
  const int lines = grid.points[1 - axis];
  const std::ptrdiff_t point_stride = axis == 0 ? 1 : grid.points[0];
  const std::ptrdiff_t line_stride = axis == 0 ? grid.points[0] : 1;
  const std::ptrdiff_t pitch = padded_pitch(points);
  const LineDerivative derivative(Axis(points, grid.length[axis], false), order);
  const Array<Complex> batch("batch of lines", pitch * lines_per_batch / 2);
  auto* numbers = reinterpret_cast<double*>(batch.data());

  // The count is a constant for a whole batch, so that the compiler can unroll the inner loops.
  const auto differentiate_batch = [&](int first, auto count) {
    const auto for_each_value = [&](const auto& visit) {
      for (std::ptrdiff_t point = 0; point < points; ++point) {
        for (std::ptrdiff_t line = 0; line < count; ++line) {
          visit(point * point_stride + (first + line) * line_stride,
                2 * (line / 2 * pitch + point) + line % 2);
        }
      }
    };
    if (count % 2 == 1) std::fill_n(batch.data() + count / 2 * pitch, points, 0);
    for_each_value([&](auto in_array, auto in_batch) { numbers[in_batch] = in[in_array]; });
    for (int pair = 0; 2 * pair < count; ++pair) derivative.apply(batch.data() + pair * pitch);
    for_each_value([&](auto in_array, auto in_batch) { out[in_array] = numbers[in_batch]; });
  };
  int first = 0;
  for (; first + lines_per_batch <= lines; first += lines_per_batch)
    differentiate_batch(first, std::integral_constant<int, lines_per_batch>());
  if (first < lines) differentiate_batch(first, lines - first);
}

/// Unlike a loop over std::isfinite, this one vectorises. Only the highest exponent, which marks an
/// infinity or a NaN, carries into the sign bit when 1 is added to it.
bool are_all_finite(std::span<const double> values) {
  constexpr std::uint64_t unit_of_exponent = std::uint64_t{1} << 52U;
  std::uint64_t carries = 0;
  for (const double value : values)
    carries |= (std::bit_cast<std::uint64_t>(value) & 0x7FFU * unit_of_exponent) + unit_of_exponent;
  return carries >> 63U == 0;
}

}  // namespace

bool differentiate(const Grid& grid, const std::array<int, 2>& orders,
                   std::span<const double> values, std::span<double> out) {
  const auto [nx, ny] = grid.points;
  require(
      nx > 0 && ny > 0 && values.size() == std::size_t{1} * nx * ny && out.size() == values.size(),
      "both arrays need a value for each of the ", nx, " by ", ny, " points");
  require(orders[0] >= 0 && orders[1] >= 0, "the order of a derivative cannot be negative");
  if (orders[0] > 0) differentiate_along<0>(grid, orders[0], values.data(), out.data());
  const double* so_far = orders[0] > 0 ? out.data() : values.data();
  if (orders[1] > 0) differentiate_along<1>(grid, orders[1], so_far, out.data());
  if (orders[0] == 0 && orders[1] == 0) std::ranges::copy(values, out.begin());
  return are_all_finite(out);
}

}  // namespace ierk
