// The pass of convection along x, for blocks of rows: to the points, the products, and back.
#pragma once

#include "backends/cpu/lane_fft.hpp"
#include "flow/packed_convection.hpp"

namespace ierk {
namespace {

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
    Lanes found = highest;
    for (int point = first; point < first + size; point += points_per_group) {
      if (const std::ptrdiff_t place = grid.x.places[point]; place >= 0) {  // of the next rows
        prefetch_entries<points_per_group>(modes + grid.row_stride + place / width * width);
      }
      ComplexLanes x[points_per_group];
      IERK_UNROLLED for (int n = 0; n < points_per_group; ++n) x[n] = line[point + n];
      if (with_butterfly) butterfly<points_per_group, 1>(x);
      IERK_UNROLLED for (int n = 0; n < points_per_group; ++n) {
        found = larger(found, convective_frequency(top_kx, top_ky, x[n].re, x[n].im));
        x[n] = product(point + n, x[n]);
      }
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

inline double dealiased_rows(const LaneGrid& grid, int block, int /*count*/, double* memory) {
  ComplexLanes* modes = row_of(grid, 0, block);
  const double frequency = multiply_row(grid, modes, Scratch(grid, memory),
                                        [](int /*point*/, const ComplexLanes& velocity) {
                                          ComplexLanes field = velocity;
                                          DealiasedForm::on_grid(&field);
                                          return field;
                                        });
  copy_own_mirrors(grid, modes);
  return frequency;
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

/// Calls visit(kx, the place of kx, that of -kx) for every kx >= 0 of a grid that keeps them all.
template <class Visit>
KOKKOS_INLINE_FUNCTION void for_each_kx(const LaneGrid& grid, const Visit& visit) {
  const int length = grid.x.length;
  const std::ptrdiff_t* places = grid.x.places;
  const double unit = grid.lowest_kx;
  for (int i = 0; 2 * i <= length; ++i)
    visit(2 * i == length ? 0 : unit * i, places[i], places[i == 0 ? 0 : length - i]);
}

/// Collocation takes its derivatives along x between the passes, which saves transforms along y. It
/// finds u + i v and w + i w_y / top_ky, and leaves twice (u.grad(w) + (uw)_x) + i vw. The two
/// blocks of rows share one line for their w_x, and then for their u.grad(w).
inline double collocated_rows(const LaneGrid& grid, int block, int count, double* memory) {
  const Scratch scratch(grid, memory);
  ComplexLanes* shared_modes = row_of(grid, 2, block);
  const ComplexLanes* first = row_of(grid, 1, block);
  const ComplexLanes* second = row_of(grid, 1, block + count - 1);
  for_each_kx(grid, [=](double kx, std::ptrdiff_t plus, std::ptrdiff_t minus) {
    const auto w_x = ModePair<Lanes>::of(
        derivative(kx / 2, ModePair<Lanes>{first[plus], first[minus]}.twice_a()),
        derivative(kx / 2, ModePair<Lanes>{second[plus], second[minus]}.twice_a()));
    shared_modes[minus] = w_x.at_minus_k;
    shared_modes[plus] = w_x.at_k;
  });
  transform_row<1>(grid, shared_modes, scratch.line(2), scratch.spare());

  double frequency = 0;
  for (int index = 0; index < count; ++index) {
    const ComplexLanes* w = scratch.line(1);
    const double top_ky = grid.top_ky;
    Lanes* shared = reinterpret_cast<Lanes*>(scratch.line(2)) + index;
    transform_row<1>(grid, row_of(grid, 1, block + index), scratch.line(1), scratch.spare());
    const double found = multiply_row(grid, row_of(grid, 0, block + index), scratch,
                                      [=](int point, const ComplexLanes& velocity) {
                                        const Fluxes<Lanes> flux =
                                            fluxes(velocity.re, velocity.im, w[point].re,
                                                   shared[2 * point], top_ky * w[point].im);
                                        shared[2 * point] = flux.advection;
                                        return ComplexLanes{flux.x, flux.y};
                                      });
    frequency = found > frequency ? found : frequency;
  }

  transform_row<-1>(grid, shared_modes, scratch.line(2), scratch.spare());
  for (int index = 0; index < count; ++index) {
    ComplexLanes* modes = row_of(grid, 0, block + index);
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
  return frequency;
}

/// The columns' side of collocated_rows, as a form of flow/packed_convection.hpp.
struct CollocatedColumns {
  static constexpr int fields_in = 2;
  static constexpr int fields_out = 1;

  /// A derivative at full size would drown its partner w in its rounding.
  double shrink;

  KOKKOS_INLINE_FUNCTION void to_grid(const Wavevector<Lanes>& k, const ComplexLanes& w,
                                      ModePair<Lanes>* fields) const {
    DealiasedForm::to_grid(k, w, fields);
    fields[1] = ModePair<Lanes>::of(w, derivative(shrink * k.y, w));
  }

  KOKKOS_INLINE_FUNCTION static ComplexLanes twice_tendency(const Wavevector<Lanes>& k,
                                                            const ModePair<Lanes>* fields) {
    return 0.5 * skew_convection(k.y, fields[0].twice_a(), fields[0].twice_b());
  }
};

}  // namespace
}  // namespace ierk
