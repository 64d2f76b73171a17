#include "io/unpacking.hpp"

#include <array>
#include <ierk/message.hpp>
#include <numeric>

namespace ierk::program {
namespace {

/// Whether the field jumps to this value more than twice as steeply as it changes anywhere else.
bool stands_out(double marker, const std::vector<double>& values) {
  double jump = 0;
  double step = 0;
  for (std::size_t n = 1; n < values.size(); ++n) {
    double& largest = values[n] == marker || values[n - 1] == marker ? jump : step;
    largest = std::max(largest, std::abs(values[n] - values[n - 1]));
  }
  return step > 0 && jump > 2 * step;
}

/// What netCDF and NumPy write for masked values by default, and what people write for them.
constexpr std::array<double, 11> usual_markers{
    -32767, 65535, -2147483647, 4294967295, -0x1p63, 0x1p64, 1e20, 1e20F, 999999, -9999, -999};

}  // namespace

std::vector<double> read_unpacked(const ArrayFile& file, const std::string& variable,
                                  const ArrayFile::Index& start, const ArrayFile::Index& count) {
  std::vector<double> values(
      std::accumulate(count.begin(), count.end(), std::size_t{1}, std::multiplies()));
  file.read(variable, start, count, values.data());
  const auto attribute = [&](const char* name, double fallback) {
    const std::vector<double> numbers = file.numbers(name, variable);
    return numbers.empty() ? fallback : numbers[0];
  };
  const double wrap = std::ldexp(1, file.integer_bits(variable));
  std::vector<double> holes = file.numbers("missing_value", variable);
  // Packed data may well reach the default for unwritten integers, but not twice in a row.
  const auto are_unwritten = [&](double a, double b) {
    return wrap > 256 && a == 1 - wrap / 2 && a == b;
  };
  const bool has_unwritten =
      values.size() > 2 && are_unwritten(values.back(), values[values.size() - 2]);
  holes.push_back(attribute("_FillValue", has_unwritten ? values.back() : NAN));
  for (const double marker : usual_markers) {
    if (std::isnan(attribute("_FillValue", NAN)) && std::ranges::count(values, marker) > 0 &&
        stands_out(marker, values))
      holes.push_back(marker);
  }
  std::vector<double> valid = file.numbers("valid_range", variable);
  if (valid.size() != 2) valid = {attribute("valid_min", -9e36), attribute("valid_max", 9e36)};
  const bool is_unsigned = wrap > 1 && lowercase(file.text("_Unsigned", variable)) == "true";
  const double scale = attribute("scale_factor", 1);
  const double offset = attribute("add_offset", 0);
  if (is_unsigned && valid[1] < 0) valid[1] += wrap;
  for (double& value : values) {
    // A variable of single precision may have its marker stated in double precision.
    const bool is_hole = std::ranges::any_of(holes, [&](double hole) {
      return value == hole || (wrap == 1 && value == static_cast<float>(hole));
    });
    if (is_unsigned && value < 0) value += wrap;
    value = value >= valid[0] && value <= valid[1] && !is_hole ? scale * value + offset : NAN;
  }
  return values;
}

}  // namespace ierk::program
