// Conversions between NumPy's arrays and the library's fields.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include <ierk/field_input.hpp>
#include <ierk/message.hpp>
#include <ierk/resources.hpp>
#include <numeric>

namespace ierk::python {

namespace nb = nanobind;

/// The Python layer converts every array to doubles in C order before it passes it on.
using InputArray = nb::ndarray<const double, nb::c_contig, nb::device::cpu>;
using OutputArray = nb::ndarray<double, nb::c_contig, nb::device::cpu>;
using ResultArray = nb::ndarray<nb::numpy, double>;

inline std::span<const double> span_of(const InputArray& array) {
  return {array.data(), array.size()};
}

/// The array has the axes [y, x], and must outlive the result.
inline StoredPlane plane_of(const InputArray& array) {
  const auto read = [values = span_of(array),
                     width = array.shape(1)](const std::array<Range, 2>& block) {
    std::vector<double> found;
    for (int j = block[1].first; j < block[1].first + block[1].count; ++j) {
      std::ranges::copy(values.subspan(j * width + block[0].first, block[0].count),
                        std::back_inserter(found));
    }
    return found;
  };
  return {.size = {array.shape(1), array.shape(0)}, .read = read};
}

/// The result takes over the vector's memory.
inline ResultArray array_of(std::vector<double> values) {
  auto held = std::make_unique<std::vector<double>>(std::move(values));
  const nb::capsule owner(
      held.get(), [](void* own) noexcept { delete static_cast<std::vector<double>*>(own); });
  std::vector<double>& kept = *held.release();
  return {kept.data(), {kept.size()}, owner};
}

/// The new array is not initialised. The library takes its memory back once Python has freed it.
inline ResultArray new_array(const std::vector<std::size_t>& shape) {
  using Memory = std::shared_ptr<double>;
  auto held = std::make_unique<Memory>(allocate_values(
      std::accumulate(shape.begin(), shape.end(), std::size_t{1}, std::multiplies())));
  const nb::capsule owner(held.get(), [](void* own) noexcept { delete static_cast<Memory*>(own); });
  return {held.release()->get(), shape.size(), shape.data(), owner};
}

inline ResultArray copy_of(std::span<const double> values) {
  return array_of({values.begin(), values.end()});
}

inline std::span<double> doubles_of(Field& field) {
  return {reinterpret_cast<double*>(field.coefficients().data()), 2 * field.coefficients().size()};
}

/// Fills a field with the numbers that were saved from doubles_of().
inline void restore_field(const InputArray& saved, Field& field) {
  const std::span<double> numbers = doubles_of(field);
  require(numbers.size() == saved.size(), "the saved run is of another grid");
  std::ranges::copy(span_of(saved), numbers.begin());
}

}  // namespace ierk::python
