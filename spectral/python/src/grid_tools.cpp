#include "grid_tools.hpp"

#include <ierk/grid_derivative.hpp>

#include "run.hpp"
#include "settings.hpp"

namespace ierk::python {
namespace {

/// Makes a domain on the box of `grid`, with `refinement` times the points of `planes` and no
/// dealiasing.
template <class Planes>
Domain domain_of_planes(nb::handle grid, const Planes& planes, int refinement = 1) {
  const std::array points{refinement * static_cast<int>(planes.shape(2)),
                          refinement * static_cast<int>(planes.shape(1))};
  return domain_on({points, grid_of(grid).length, false}, 1);
}

template <class Planes>
auto plane_in_stack(const Planes& planes, std::size_t index) {
  const std::size_t size = planes.size() / planes.shape(0);
  return std::span(planes.data() + index * size, size);
}

/// Calls work(index, field) for each plane, and checks for Ctrl-C between planes.
template <class Work>
void for_each_plane(const Domain& domain, const InputArray& planes, const Work& work) {
  for (std::size_t index = 0; index < planes.shape(0); ++index) {
    if (PyErr_CheckSignals() != 0) throw nb::python_error();
    double mean = 0;
    Field fluctuation = domain.transform(plane_in_stack(planes, index), &mean);
    work(index, TracerField{std::move(fluctuation), mean});
  }
}

/// `gains` is an array [kx, ky], in the order of Field::coefficients.
void multiply_modes(nb::handle grid, const InputArray& planes, const InputArray& gains,
                    const OutputArray& out) {
  for_each_plane(domain_of_planes(grid, planes), planes, [&](std::size_t index, TracerField field) {
    const std::span modes = field.fluctuation.coefficients();
    require(gains.size() == modes.size(), "each mode needs one gain");
    for (std::size_t n = 0; n < modes.size(); ++n) modes[n] *= gains.data()[n];
    field.mean *= gains.data()[0];
    write_values(field, plane_in_stack(out, index));
  });
}

/// `values` has the axes [..., y, x]. There is no result unless all of it is finite.
std::optional<ResultArray> differentiate_planes(nb::handle grid, const InputArray& values,
                                                int along_x, int along_y) {
  const Grid own = grid_of(grid);
  const std::size_t size = std::size_t{1} * own.points[0] * own.points[1];
  require(values.size() % size == 0, "the array does not fit the grid");
  ResultArray out = new_array({values.shape_ptr(), values.shape_ptr() + values.ndim()});
  for (std::size_t start = 0; start < values.size(); start += size) {
    if (PyErr_CheckSignals() != 0) throw nb::python_error();
    if (!differentiate(own, {along_x, along_y}, {values.data() + start, size},
                       {out.data() + start, size}))
      return std::nullopt;
  }
  return out;
}

void resample_planes(nb::handle grid, const InputArray& planes, const OutputArray& out) {
  const Domain target = domain_of_planes(grid, out);
  for_each_plane(
      domain_of_planes(grid, planes), planes, [&](std::size_t index, const TracerField& field) {
        write_values({target.resample(field.fluctuation), field.mean}, plane_in_stack(out, index));
      });
}

/// Interpolation is a nonuniform FFT: the field is divided by a kernel's transform, evaluated on a
/// grid twice as fine, and convolved with the kernel at each point. The kernel is the "exponential
/// of a semicircle", and this many cells make the error about 1e-11 of each wave.
constexpr int kernel_cells = 12;

double interpolation_kernel(double cells) {
  const double z = 2 * cells / kernel_cells;
  return std::exp(2.3 * kernel_cells * (std::sqrt(std::max(0.0, 1 - z * z)) - 1));
}

/// The kernel's transform at each index of an FFT of `points`, by the trapezoidal rule.
std::vector<double> kernel_transform(int points) {
  std::vector<double> transform(points, interpolation_kernel(0) / 2);
  for (int half_cells = 1; half_cells < kernel_cells; ++half_cells) {
    const double weight = interpolation_kernel(half_cells / 2.0);
    const double angle = std::numbers::pi * half_cells / (2.0 * points);
    for (int i = 0; i < points; ++i)
      transform[i] += weight * std::cos(angle * std::min(i, points - i));
  }
  return transform;
}

/// The grid lines along one axis that the kernel covers around a position, and their weights.
struct KernelStencil {
  KernelStencil(double position, double length, int points) {
    const double cell = std::fmod(position, length) / length * points;
    const int first = static_cast<int>(std::floor(cell)) - kernel_cells / 2 + 1;
    int line = (first % points + points) % points;
    for (int n = 0; n < kernel_cells; ++n) {
      lines[n] = line;
      weights[n] = interpolation_kernel(cell - (first + n));
      line = line + 1 < points ? line + 1 : 0;
    }
  }

  std::array<std::size_t, kernel_cells> lines = {};
  std::array<double, kernel_cells> weights = {};
};

double convolve_with_kernel(const std::vector<double>& values, const Grid& grid, double x,
                            double y) {
  const KernelStencil along_x(x, grid.length[0], grid.points[0]);
  const KernelStencil along_y(y, grid.length[1], grid.points[1]);
  double sum = 0;
  for (int j = 0; j < kernel_cells; ++j) {
    const double* row = &values[along_y.lines[j] * grid.points[0]];
    double in_row = 0;
    for (int i = 0; i < kernel_cells; ++i) in_row += along_x.weights[i] * row[along_x.lines[i]];
    sum += along_y.weights[j] * in_row;
  }
  return sum;
}

/// The coordinates must be finite, and `out` is an array [plane, point].
void interpolate_planes(nb::handle grid, const InputArray& planes, const InputArray& x,
                        const InputArray& y, const OutputArray& out) {
  const Domain own = domain_of_planes(grid, planes);
  const Domain fine = domain_of_planes(grid, planes, 2);
  const std::vector<double> by_column = kernel_transform(own.grid().points[0]);
  const std::vector<double> by_row = kernel_transform(own.grid().points[1]);
  for_each_plane(own, planes, [&](std::size_t index, TracerField field) {
    const std::span modes = field.fluctuation.coefficients();
    for (std::size_t n = 0; n < modes.size(); ++n)
      modes[n] /= by_column[n / by_row.size()] * by_row[n % by_row.size()];
    const std::vector<double> values = fine.resample(field.fluctuation).values();
    const std::span found = plane_in_stack(out, index);
    for (std::size_t n = 0; n < found.size(); ++n)
      found[n] = field.mean + convolve_with_kernel(values, fine.grid(), x.data()[n], y.data()[n]);
  });
}

}  // namespace

void define_grid_tools(nb::module_& module) {
  module.def("differentiate_planes", differentiate_planes);
  module.def("multiply_modes", multiply_modes);
  module.def("resample_planes", resample_planes);
  module.def("interpolate_planes", interpolate_planes);
}

}  // namespace ierk::python
