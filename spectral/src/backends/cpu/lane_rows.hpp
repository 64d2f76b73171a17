// The pass of convection along x, for blocks of rows: to the points, the products, and back.
#pragma once

#include "backends/cpu/lane_fft.hpp"
#include "flow/packed_convection.hpp"

namespace ierk {
namespace {

/// Those of the vorticity; the tracers' follow.
inline constexpr int dealiased_planes = 1;
inline constexpr int collocated_planes = 3;

/// Where the velocity on the points of one of a pair of blocks is kept for the tracers.
inline ComplexLanes* kept_velocity(const Scratch& scratch, int index) {
  return scratch.line(3 + index);
}

inline ComplexLanes* row_of(const LaneGrid& grid, int field, int block) {
  return reinterpret_cast<ComplexLanes*>(grid.planes) + field * grid.field_stride +
         block * grid.row_stride;
}

/// Takes the velocity u + i v in `modes` to the points, replaces it by product(point, velocity),
/// and takes that back. Returns the highest convective frequency.
template <class Product>
double multiply_row(const LaneGrid& grid, ComplexLanes* modes, const Scratch& scratch,
                    const Product& product) {
  Lanes highest{};
  ComplexLanes* line = scratch.line(0);
  const auto multiply = [&grid, &highest, line, modes, product]<bool with_butterfly>(int first,
                                                                                     int size) {
    const double top_kx = grid.top_kx;
    const double top_ky = grid.top_ky;
    const bool finds_frequency = grid.finds_frequency;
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
  double frequency = 0;
  for (int lane = 0; lane < width; ++lane)
    frequency = highest.value[lane] > frequency ? highest.value[lane] : frequency;
  return frequency;
}

inline void copy_own_mirrors(const LaneGrid& grid, ComplexLanes* modes) {
  for (const auto& [from, to] : grid.own_mirrors) modes[to] = modes[from];
}

/// Takes product(point, velocity) back to `modes`, from a velocity that was kept.
template <class Product>
void return_row(const LaneGrid& grid, ComplexLanes* modes, const Scratch& scratch,
                const ComplexLanes* velocity, const Product& product) {
  ComplexLanes* line = scratch.line(0);
  const auto multiply = [=]<bool with_butterfly>(int first, int size) {
    for (int point = first; point < first + size; point += points_per_group) {
      ComplexLanes x[points_per_group];
      IERK_UNROLLED for (int n = 0; n < points_per_group; ++n) x[n] =
          product(point + n, velocity[point + n]);
      if (with_butterfly) butterfly<points_per_group, -1>(x);
      IERK_UNROLLED for (int n = 0; n < points_per_group; ++n) line[point + n] = x[n];
    }
  };
  transform<false, true>(grid.x, modes, line, scratch.spare(), multiply);
}

/// A whole transform, to the points for a positive sign.
template <int sign>
void transform_row(const LaneGrid& grid, ComplexLanes* modes, ComplexLanes* line, double* spare) {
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

/// A tracer is real, so the two blocks of rows share one line on its way to the points.
inline void carry_dealiased(const LaneGrid& grid, int plane, int block, int count,
                            const Scratch& scratch) {
  ComplexLanes* first = row_of(grid, plane, block);
  const ComplexLanes* second = row_of(grid, plane, block + count - 1);
  for_each_kx(grid, [=](double /*kx*/, std::ptrdiff_t plus, std::ptrdiff_t minus) {
    const auto both = ModePair<Lanes>::of(first[plus], second[plus]);
    first[minus] = both.at_minus_k;
    first[plus] = both.at_k;
  });
  transform_row<1>(grid, first, scratch.line(1), scratch.spare());
  for (int index = 0; index < count; ++index) {
    const Lanes* tracer = reinterpret_cast<const Lanes*>(scratch.line(1)) + index;
    ComplexLanes* modes = row_of(grid, plane, block + index);
    return_row(grid, modes, scratch, kept_velocity(scratch, index),
               [=](int point, const ComplexLanes& velocity) {
                 ComplexLanes field{tracer[2 * point], Lanes{}};
                 DealiasedTracerForm::on_grid(velocity, &field);
                 return field;
               });
    copy_own_mirrors(grid, modes);
  }
}

inline double dealiased_rows(const LaneGrid& grid, int block, int count, int tracers,
                             double* memory) {
  const Scratch scratch(grid, memory);
  const auto stresses_of = [](int /*point*/, const ComplexLanes& velocity) {
    ComplexLanes field = velocity;
    DealiasedForm::on_grid(&field);
    return field;
  };
  double frequency = 0;
  for (int index = 0; index < count; ++index) {
    ComplexLanes* modes = row_of(grid, 0, block + index);
    const auto keeping = [=, kept = kept_velocity(scratch, index)](int point,
                                                                   const ComplexLanes& velocity) {
      kept[point] = velocity;
      return stresses_of(point, velocity);
    };
    const double found = tracers == 0 ? multiply_row(grid, modes, scratch, stresses_of)
                                      : multiply_row(grid, modes, scratch, keeping);
    frequency = found > frequency ? found : frequency;
    copy_own_mirrors(grid, modes);
  }
  for (int tracer = 0; tracer < tracers; ++tracer)
    carry_dealiased(grid, dealiased_planes + tracer, block, count, scratch);
  return frequency;
}

/// Collocation takes its derivatives along x between the passes, which saves transforms along y. It
/// finds f + i f_y / top_ky in the plane `in`, and leaves twice (u.grad(f) + (uf)_x) + i vf in
/// `out`. The two blocks of rows share one line for their f_x, and then for their u.grad(f). The
/// call multiply(index, modes, product) must fill `modes` with the transform of product(point,
/// velocity).
template <class Multiply>
void carry_collocated(const LaneGrid& grid, int in, int out, int block, int count,
                      const Scratch& scratch, const Multiply& multiply) {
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

inline double collocated_rows(const LaneGrid& grid, int block, int count, int tracers,
                              double* memory) {
  const Scratch scratch(grid, memory);
  double frequency = 0;
  carry_collocated(
      grid, 1, 0, block, count, scratch, [&](int index, ComplexLanes* modes, const auto& product) {
        ComplexLanes* kept = tracers > 0 ? kept_velocity(scratch, index) : nullptr;
        const double found =
            multiply_row(grid, modes, scratch, [=](int point, const ComplexLanes& velocity) {
              if (kept != nullptr) kept[point] = velocity;
              return product(point, velocity);
            });
        frequency = found > frequency ? found : frequency;
      });
  for (int plane = collocated_planes; plane < collocated_planes + tracers; ++plane) {
    carry_collocated(grid, plane, plane, block, count, scratch,
                     [&](int index, ComplexLanes* modes, const auto& product) {
                       return_row(grid, modes, scratch, kept_velocity(scratch, index), product);
                     });
  }
  return frequency;
}

/// The columns' side of carry_collocated, as a form of flow/packed_convection.hpp.
struct CollocatedTracerColumns {
  static constexpr int fields_in = 1;
  static constexpr int fields_out = 1;

  /// A derivative at full size would drown its partner f in its rounding.
  double shrink;

  KOKKOS_INLINE_FUNCTION void to_grid(const Wavevector<Lanes>& k, const ComplexLanes& f,
                                      ModePair<Lanes>* fields) const {
    fields[0] = ModePair<Lanes>::of(f, derivative(shrink * k.y, f));
  }

  KOKKOS_INLINE_FUNCTION static ComplexLanes twice_tendency(const Wavevector<Lanes>& k,
                                                            const ModePair<Lanes>* fields) {
    return 0.5 * skew_convection(k.y, fields[0].twice_a(), fields[0].twice_b());
  }
};

/// The vorticity sends its velocity first.
struct CollocatedColumns : CollocatedTracerColumns {
  static constexpr int fields_in = 2;

  KOKKOS_INLINE_FUNCTION void to_grid(const Wavevector<Lanes>& k, const ComplexLanes& w,
                                      ModePair<Lanes>* fields) const {
    DealiasedForm::to_grid(k, w, fields);
    CollocatedTracerColumns::to_grid(k, w, fields + 1);
  }
};

}  // namespace
}  // namespace ierk
