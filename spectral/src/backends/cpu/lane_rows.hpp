// The pass along x, for blocks of rows: to the points, the products, and back.
#pragma once

#include "backends/cpu/lane_fft.hpp"

namespace ierk {
namespace {

/// One product's share of the pass.
struct RowTask {
  const LaneGrid& grid;
  Scratch scratch;
  int plane;
  int block;
  int count;           ///< of blocks, 1 or 2
  ComplexLanes* flow;  ///< its lines on the points
  bool keeps_flow;     ///< for the products that follow
  double* peaks;

  [[nodiscard]] ComplexLanes* kept_velocity(int index) const {
    return flow + index * scratch.pitch;
  }
  [[nodiscard]] ComplexLanes* kept_carried() const { return flow + 2 * scratch.pitch; }

  void raise(Peak peak, const Lanes& values) const {
    for (int lane = 0; lane < width; ++lane)
      peaks[peak] = values.value[lane] > peaks[peak] ? values.value[lane] : peaks[peak];
  }
};

inline ComplexLanes* row_of(const LaneGrid& grid, int field, int block) {
  return entries(grid.planes) + field * grid.field_stride + block * grid.row_stride;
}

/// Takes the field in `modes` to the points, replaces it by product(point, field), and takes that
/// back. If the field is the velocity, it may find the highest convective frequency.
template <bool is_velocity, class Product>
void multiply_row(const RowTask& task, ComplexLanes* modes, const Product& product) {
  const LaneGrid& grid = task.grid;
  const Scratch& scratch = task.scratch;
  Lanes highest{};
  ComplexLanes* line = scratch.line(0);
  const auto multiply = [&grid, &highest, line, modes, product]<bool with_butterfly>(int first,
                                                                                     int size) {
    const double top_kx = grid.top_kx;
    const double top_ky = grid.top_ky;
    const bool finds_frequency = is_velocity && grid.finds_peaks;
    Lanes found = highest;
    for (int point = first; point < first + size; point += points_per_group) {
      if (const std::ptrdiff_t place = grid.x.places[point]; place >= 0) {  // of the next rows
        prefetch_entries<points_per_group>(modes + grid.row_stride + place / width * width);
      }
      ComplexLanes x[points_per_group];
      IERK_UNROLLED for (int n = 0; n < points_per_group; ++n) x[n] = line[point + n];
      if (with_butterfly) butterfly<points_per_group, 1>(x);
      if (finds_frequency) {
        IERK_UNROLLED for (const ComplexLanes& velocity : x) found =
            larger(found, convective_frequency(top_kx, top_ky, velocity.re, velocity.im));
      }
      IERK_UNROLLED for (int n = 0; n < points_per_group; ++n) x[n] = product(point + n, x[n]);
      if (with_butterfly) butterfly<points_per_group, -1>(x);
      IERK_UNROLLED for (int n = 0; n < points_per_group; ++n) line[point + n] = x[n];
    }
    highest = found;
  };
  transform<true, true>(grid.x, modes, line, scratch.spare(), multiply);
  if (is_velocity && grid.finds_peaks) task.raise(frequency_peak, highest);
}

/// Multiplies a row of the flow itself, and keeps its velocity if later products need that.
template <class Product>
void multiply_flow(const RowTask& task, int index, ComplexLanes* modes, const Product& product) {
  if (!task.keeps_flow) return multiply_row<true>(task, modes, product);
  multiply_row<true>(
      task, modes, [=, kept = task.kept_velocity(index)](int point, const ComplexLanes& velocity) {
        kept[point] = velocity;
        return product(point, velocity);
      });
}

inline void copy_own_mirrors(const LaneGrid& grid, ComplexLanes* modes) {
  for (const auto& [from, to] : grid.own_mirrors) modes[to] = modes[from];
}

/// Takes product(point, field) back to `modes`, from a field that is on the points already.
template <class Product>
void return_row(const LaneGrid& grid, ComplexLanes* modes, const Scratch& scratch,
                const ComplexLanes* field, const Product& product) {
  ComplexLanes* line = scratch.line(0);
  const auto multiply = [=]<bool with_butterfly>(int first, int size) {
    for (int point = first; point < first + size; point += points_per_group) {
      ComplexLanes x[points_per_group];
      IERK_UNROLLED for (int n = 0; n < points_per_group; ++n) x[n] =
          product(point + n, field[point + n]);
      if (with_butterfly) butterfly<points_per_group, -1>(x);
      IERK_UNROLLED for (int n = 0; n < points_per_group; ++n) line[point + n] = x[n];
    }
  };
  transform<false, true>(grid.x, modes, line, scratch.spare(), multiply);
}

/// A whole transform, to the points for a positive sign.
template <int sign>
void transform_row(const LaneGrid& grid, ComplexLanes* modes, ComplexLanes* line, Scalar* spare) {
  const auto finish = [line]<bool with_butterfly>(int first, int size) {
    for (int point = first; with_butterfly && point < first + size; point += points_per_group) {
      ComplexLanes x[points_per_group];
      IERK_UNROLLED for (int n = 0; n < points_per_group; ++n) x[n] = line[point + n];
      butterfly<points_per_group, sign>(x);
      IERK_UNROLLED for (int n = 0; n < points_per_group; ++n) line[point + n] = x[n];
    }
  };
  transform<(sign > 0), (sign < 0)>(grid.x, modes, line, spare, finish);
}

/// Calls visit(kx, the place of kx, that of -kx) for every retained kx >= 0.
template <class Visit>
KOKKOS_INLINE_FUNCTION void for_each_kx(const LaneGrid& grid, const Visit& visit) {
  const int length = grid.x.length;
  const std::ptrdiff_t* places = grid.x.places;
  const double unit = grid.lowest_kx;
  for (int i = 0; 2 * i <= length && places[i] >= 0; ++i)
    visit(2 * i == length ? 0 : unit * i, places[i], places[i == 0 ? 0 : length - i]);
}

/// Takes a real field to the points, where its two blocks of rows share one line.
inline void bring_real_field(const RowTask& task, int plane, ComplexLanes* line) {
  ComplexLanes* first = row_of(task.grid, plane, task.block);
  const ComplexLanes* second = row_of(task.grid, plane, task.block + task.count - 1);
  for_each_kx(task.grid, [=](double /*kx*/, std::ptrdiff_t plus, std::ptrdiff_t minus) {
    const auto both = ModePair<Lanes>::of(first[plus], second[plus]);
    first[minus] = both.at_minus_k;
    first[plus] = both.at_k;
  });
  transform_row<1>(task.grid, first, line, task.scratch.spare());
}

/// Reads one block's value from a line that holds a real field of two blocks of rows.
KOKKOS_INLINE_FUNCTION ComplexLanes real_field_at(const ComplexLanes* line, int index, int point) {
  return {reinterpret_cast<const Lanes*>(line)[2 * point + index], Lanes{}};
}

/// The first field of a form is multiplied within its transform, while it is in registers. A second
/// field, or a real one, is transformed to the points beforehand.
template <class Form>
void multiply_rows(const Form& form, const RowTask& task) {
  static_assert(Form::fields_in <= 2 && Form::fields_out == 1);
  constexpr int last = Form::fields_in - 1;
  const LaneGrid& grid = task.grid;
  ComplexLanes* early = Form::is_flow ? task.kept_carried() : task.scratch.line(1);
  if (Form::ends_with_real) bring_real_field(task, task.plane + last, early);
  Lanes viscosity{};
  for (int index = 0; index < task.count; ++index) {
    if (last == 1 && !Form::ends_with_real) {
      transform_row<1>(grid, row_of(grid, task.plane + 1, task.block + index), early,
                       task.scratch.spare());
    }
    const auto product = [
      form, index, early, highest = &viscosity, velocity = task.kept_velocity(index),
      carried = task.kept_carried()
    ](int point, const ComplexLanes& first) __attribute__((always_inline)) {
      const ComplexLanes flow[2] = {velocity[point], Form::reads_carried
                                                         ? real_field_at(carried, index, point)
                                                         : ComplexLanes{}};
      ComplexLanes fields[2] = {first, early[point]};
      if constexpr (Form::ends_with_real) fields[last] = real_field_at(early, index, point);
      if constexpr (Form::closure != no_peak) *highest = larger(*highest, form.viscosity(fields));
      form.on_grid(flow, fields);
      return fields[0];
    };
    ComplexLanes* modes = row_of(grid, task.plane, task.block + index);
    if constexpr (Form::is_flow) {
      multiply_flow(task, index, modes, product);
    } else if constexpr (Form::ends_with_real && last == 0) {
      return_row(grid, modes, task.scratch, early, product);
    } else {
      multiply_row<false>(task, modes, product);
    }
    copy_own_mirrors(grid, modes);
  }
  if (Form::closure != no_peak && grid.finds_peaks) task.raise(Form::closure, viscosity);
}

}  // namespace
}  // namespace ierk
