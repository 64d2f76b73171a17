// The passes along y, for a block of columns: from the modes to the planes, and back. Between its
// modes and its transforms, field n of a form lies in the scratch: line 2n + 1 holds kx >= 0, and
// line 2n + 2 holds kx <= 0.
#pragma once

#include "backends/cpu/lane_fft.hpp"

namespace ierk {
namespace {

/// The modes of one block of columns. It copies what it needs of the grid, so that the compiler
/// need not read that again after each store.
struct Columns {
  Columns(const LaneGrid& grid, int block)
      : count(grid.modes_per_column),
        first(std::ptrdiff_t{block} * count),
        kx(reinterpret_cast<const Lanes*>(grid.kx)[block]),
        scale_in(reinterpret_cast<const Lanes*>(grid.inverse_scale)[block]),
        scale_out(static_cast<Scalar>(0.5 / grid.x.length / grid.y.length) *
                  reinterpret_cast<const Lanes*>(grid.scale)[block]),
        ky(grid.ky),
        mirror(grid.mirror),
        inversion(reinterpret_cast<const Lanes*>(grid.inversion) + first) {}

  KOKKOS_INLINE_FUNCTION Wavevector<Lanes> operator[](int place) const {
    return {kx, broadcast(ky[place]), inversion[place]};
  }

  /// A real field needs the lines of kx >= 0 alone.
  template <class Form>
  static constexpr int lines_in = 2 * Form::fields_in - (Form::ends_with_real ? 1 : 0);

  /// From the form's inputs, as a vector stores them.
  template <class Form>
  KOKKOS_INLINE_FUNCTION void to_lines(const Form& form, int place, const ComplexLanes& w,
                                       const ComplexLanes& f, const Scratch& scratch) const {
    ModePair<Lanes> fields[Form::fields_in];
    form.to_grid((*this)[place], scale_in * w, scale_in * f, fields);
    IERK_UNROLLED for (int field = 0; field < Form::fields_in; ++field) {
      scratch.line(1 + 2 * field)[place] = fields[field].at_k;
      if (2 * field + 1 < lines_in<Form>)
        scratch.line(2 + 2 * field)[mirror[place]] = fields[field].at_minus_k;
    }
  }

  /// Returns the form's tendency, as a vector stores it.
  template <class Form>
  [[nodiscard]] KOKKOS_INLINE_FUNCTION ComplexLanes from_lines(int place,
                                                               const Scratch& scratch) const {
    ModePair<Lanes> fields[Form::fields_out];
    IERK_UNROLLED for (int field = 0; field < Form::fields_out; ++field) {
      fields[field] = {scratch.line(1 + 2 * field)[place],
                       scratch.line(2 + 2 * field)[mirror[place]]};
    }
    return scale_out * Form::twice_tendency((*this)[place], fields);
  }

  int count;             ///< of places
  std::ptrdiff_t first;  ///< of its entries in a vector
  Lanes kx;
  Lanes scale_in;
  Lanes scale_out;
  const Scalar* ky;
  const int* mirror;
  const Lanes* inversion;
};

/// Where a line of a block of columns meets the first block of rows.
inline ComplexLanes* tiles_of(const LaneGrid& grid, int plane, int block, int line) {
  return entries(grid.planes) + (plane + line / 2) * grid.field_stride +
         (2 * block + line % 2) * width;
}

/// Transforms this many lines of the scratch into the planes from `plane` on.
inline void lines_to_planes(const LaneGrid& grid, int lines, int plane, int block,
                            const Scratch scratch) {
  ComplexLanes* line = scratch.line(0);
  const std::ptrdiff_t stride = grid.row_stride;
  for (int index = 0; index < lines; ++index) {
    ComplexLanes* tiles = tiles_of(grid, plane, block, index);
    const auto store = [=]<bool with_butterfly>(int first, int size) {
      for (int point = first; point < first + size; point += points_per_group) {
        ComplexLanes x[points_per_group];
        IERK_UNROLLED for (int n = 0; n < points_per_group; ++n) x[n] = line[point + n];
        if (with_butterfly) butterfly<points_per_group, 1>(x);
        IERK_UNROLLED for (int n = 0; n < points_per_group; n += points_per_transpose) {
          const unsigned row = point + n;
          const int part = static_cast<int>(row % width / points_per_transpose);
          ComplexLanes* tile = tiles + row / width * stride;
          store_transposed(x + n, tile, part);
          prefetch_entries<points_per_transpose>(tile + width + part * points_per_transpose);
        }
      }
    };
    transform<true, false>(grid.y, scratch.line(1 + index), line, scratch.spare(), store);
  }
}

inline void planes_to_lines(const LaneGrid& grid, int lines, int plane, int block,
                            const Scratch scratch) {
  ComplexLanes* line = scratch.line(0);
  const std::ptrdiff_t stride = grid.row_stride;
  for (int index = 0; index < lines; ++index) {
    const ComplexLanes* tiles = tiles_of(grid, plane, block, index);
    const auto load = [=]<bool with_butterfly>(int first, int size) {
      for (int point = first; point < first + size; point += points_per_group) {
        ComplexLanes x[points_per_group];
        IERK_UNROLLED for (int n = 0; n < points_per_group; n += points_per_transpose) {
          const unsigned row = point + n;
          const int part = static_cast<int>(row % width / points_per_transpose);
          const ComplexLanes* tile = tiles + row / width * stride;
          load_transposed(tile, part, x + n);
          prefetch_entries<points_per_transpose>(tile + width + part * points_per_transpose);
        }
        if (with_butterfly) butterfly<points_per_group, -1>(x);
        IERK_UNROLLED for (int n = 0; n < points_per_group; ++n) line[point + n] = x[n];
      }
    };
    transform<false, true>(grid.y, scratch.line(1 + index), line, scratch.spare(), load);
  }
}

}  // namespace
}  // namespace ierk
