// The pass along x for convection without dealiasing, and the forms that go with it.
#pragma once

#include "backends/cpu/lane_rows.hpp"

namespace ierk {
namespace {

/// Collocation has two planes for the flow's fields, and one for its own work.
inline constexpr int collocated_planes = 3;

/// Collocation takes its derivatives along x between the passes, which saves transforms along y. It
/// finds f + i f_y / top_ky in the plane `in`, and leaves twice (u.grad(f) + (uf)_x) + i vf in
/// the task's first plane. The two blocks of rows share one line for their f_x, and then for their
/// u.grad(f). The call multiply(index, modes, product) must fill `modes` with the transform of
/// product(point, velocity).
template <class Multiply>
void carry_collocated(const RowTask& task, int in, const Multiply& multiply) {
  const LaneGrid& grid = task.grid;
  const Scratch& scratch = task.scratch;
  const int out = task.plane;
  const int block = task.block;
  const int count = task.count;
  ComplexLanes* shared_modes = row_of(grid, collocated_planes - 1, block);
  const ComplexLanes* first = row_of(grid, in, block);
  const ComplexLanes* second = row_of(grid, in, block + count - 1);
  for_each_kx(grid, [=](double kx, std::ptrdiff_t plus, std::ptrdiff_t minus) {
    const auto f_x = ModePair<Lanes>::of(
        derivative(kx / 2, ModePair<Lanes>{first[plus], first[minus]}.twice_a()),
        derivative(kx / 2, ModePair<Lanes>{second[plus], second[minus]}.twice_a()));
    shared_modes[minus] = f_x.at_minus_k;
    shared_modes[plus] = f_x.at_k;
  });
  transform_row<1>(grid, shared_modes, scratch.line(2), scratch.spare());

  for (int index = 0; index < count; ++index) {
    const ComplexLanes* f = scratch.line(1);
    const double top_ky = grid.top_ky;
    Lanes* shared = reinterpret_cast<Lanes*>(scratch.line(2)) + index;
    transform_row<1>(grid, row_of(grid, in, block + index), scratch.line(1), scratch.spare());
    multiply(index, row_of(grid, out, block + index), [=](int point, const ComplexLanes& velocity) {
      const Fluxes<Lanes> flux =
          fluxes(velocity.re, velocity.im, f[point].re, shared[2 * point], top_ky * f[point].im);
      shared[2 * point] = flux.advection;
      return ComplexLanes{flux.x, flux.y};
    });
  }

  transform_row<-1>(grid, shared_modes, scratch.line(2), scratch.spare());
  for (int index = 0; index < count; ++index) {
    ComplexLanes* modes = row_of(grid, out, block + index);
    for_each_kx(grid, [=](double kx, std::ptrdiff_t plus, std::ptrdiff_t minus) {
      const ModePair<Lanes> advection{shared_modes[plus], shared_modes[minus]};
      const ModePair<Lanes> flux{modes[plus], modes[minus]};
      const auto result = ModePair<Lanes>::of(
          skew_form_along_x(kx, index == 0 ? advection.twice_a() : advection.twice_b(),
                            flux.twice_a()),
          flux.twice_b());
      modes[minus] = result.at_minus_k;
      modes[plus] = result.at_k;
    });
    copy_own_mirrors(grid, modes);
  }
}

/// The columns' side of carry_collocated, as a form of flow/forms.hpp.
struct CollocatedTracerColumns : FormDefaults {
  /// This factor scales f_y down, since its rounding would otherwise spoil f, which shares its
  /// line.
  double shrink;

  KOKKOS_INLINE_FUNCTION void to_grid(const Wavevector<Lanes>& k, const ComplexLanes& /*w*/,
                                      const ComplexLanes& f, ModePair<Lanes>* fields) const {
    fields[0] = ModePair<Lanes>::of(f, derivative(shrink * k.y, f));
  }

  KOKKOS_INLINE_FUNCTION static ComplexLanes twice_tendency(const Wavevector<Lanes>& k,
                                                            const ModePair<Lanes>* fields) {
    return 0.5 * skew_convection(k.y, fields[0].twice_a(), fields[0].twice_b());
  }
};

/// The form for the vorticity transforms the velocity too, as its first field.
struct CollocatedColumns : CollocatedTracerColumns {
  static constexpr int fields_in = 2;

  KOKKOS_INLINE_FUNCTION void to_grid(const Wavevector<Lanes>& k, const ComplexLanes& w,
                                      const ComplexLanes& f, ModePair<Lanes>* fields) const {
    fields[0] = packed_velocity(k, w);
    CollocatedTracerColumns::to_grid(k, w, f, fields + 1);
  }
};

inline void multiply_rows(const CollocatedColumns& /*form*/, const RowTask& task) {
  carry_collocated(task, task.plane + 1, [&](int index, ComplexLanes* modes, const auto& product) {
    multiply_flow(task, index, modes, product);
  });
}

inline void multiply_rows(const CollocatedTracerColumns& /*form*/, const RowTask& task) {
  carry_collocated(task, task.plane, [&](int index, ComplexLanes* modes, const auto& product) {
    return_row(task.grid, modes, task.scratch, task.kept_velocity(index), product);
  });
}

}  // namespace
}  // namespace ierk
