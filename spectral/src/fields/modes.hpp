// The retained Fourier modes: the half plane kx >= 0, stored column by column. A rank holds a range
// of columns in Fourier space and a range of rows in physical space.
#pragma once

#include <ierk/domain.hpp>

#include "fields/calculus.hpp"
#include "parallel/array.hpp"
#include "parallel/workers.hpp"

namespace ierk {

/// One direction of the box. An index i stands for the wavenumber 2 pi i / length.
struct Axis {
  Axis(int grid_points, double length, bool dealias)
      : points(grid_points),
        highest(dealias ? (points - 1) / 3 : points / 2),
        count(std::min(points, 2 * highest + 1)),
        unit(2 * std::numbers::pi / length) {}

  /// Places run through the indices 0, 1, ..., highest and then the negative ones, ..., -1.
  [[nodiscard]] KOKKOS_INLINE_FUNCTION int index_at(int place) const {
    return place <= highest ? place : place - count;
  }
  [[nodiscard]] KOKKOS_INLINE_FUNCTION int place_of(int index) const {
    return index < 0 ? index + count : index;
  }
  /// Returns the position of an index in a transform of all the points.
  [[nodiscard]] KOKKOS_INLINE_FUNCTION int slot_of(int index) const {
    return index < 0 ? index + points : index;
  }
  [[nodiscard]] KOKKOS_INLINE_FUNCTION bool is_nyquist(int index) const {
    return 2 * index == points || -2 * index == points;
  }
  [[nodiscard]] KOKKOS_INLINE_FUNCTION double wavenumber(int index) const { return unit * index; }
  [[nodiscard]] double top() const { return wavenumber(highest); }
  /// A first derivative vanishes on its own Nyquist line.
  [[nodiscard]] KOKKOS_INLINE_FUNCTION double derivative(int index) const {
    return is_nyquist(index) ? 0 : unit * index;
  }

  int points;
  int highest;
  int count;  ///< This counts the retained indices.
  double unit;
};

struct Mode {
  std::size_t place;  ///< This is the mode's position in this rank's arrays.
  int i, j;
  double kx, ky;

  [[nodiscard]] double k_squared() const { return kx * kx + ky * ky; }
};

struct Modes {
  Modes(const Grid& grid, const Communicator& communicator)
      : x(grid.points[0], grid.length[0], grid.dealias),
        y(grid.points[1], grid.length[1], grid.dealias),
        area(grid.length[0] * grid.length[1]),
        root_area(std::sqrt(area)),
        root_twice_area(std::sqrt(2 * area)),
        ranks(communicator.size()),
        columns(columns_of(communicator.rank())),
        rows(rows_of(communicator.rank())) {}

  [[nodiscard]] Share columns_of(int rank) const { return {x.highest + 1, rank, ranks}; }
  [[nodiscard]] KOKKOS_INLINE_FUNCTION Share rows_of(int rank) const {
    return {y.points, rank, ranks};
  }

  /// Counts this rank's modes.
  [[nodiscard]] std::size_t size() const { return start_of(columns.end); }
  [[nodiscard]] std::size_t start_of(int i) const {
    return static_cast<std::size_t>(i - columns.begin) * y.count;
  }
  [[nodiscard]] std::size_t place_of(int i, int j) const { return start_of(i) + y.place_of(j); }

  /// Returns how many modes of the whole plane one mode of column i stands for.
  [[nodiscard]] double weight(int i) const { return i == 0 || x.is_nyquist(i) ? 1 : 2; }
  /// Returns the ratio of a stored coefficient to the Fourier coefficient. It makes the Euclidean
  /// norm the L2 norm.
  [[nodiscard]] KOKKOS_INLINE_FUNCTION double scale(int i) const {
    return i == 0 || x.is_nyquist(i) ? root_area : root_twice_area;
  }

  /// This is 1 / |k|^2, or 0 for the mean. It solves Poisson's equation, whatever the inversion is.
  [[nodiscard]] KOKKOS_INLINE_FUNCTION double inverse_square(int i, int j) const {
    const double square = x.wavenumber(i) * x.wavenumber(i) + y.wavenumber(j) * y.wavenumber(j);
    return square > 0 ? 1 / square : 0;
  }
  /// The inversion is that of -lap(psi) = w.
  [[nodiscard]] KOKKOS_INLINE_FUNCTION Wavevector<double> wavevector(int i, int j) const {
    return {x.derivative(i), y.derivative(j), inverse_square(i, j)};
  }

  /// Up to this wavenumber the grid keeps the modes of every direction.
  [[nodiscard]] double top() const { return std::min(x.top(), y.top()); }

  [[nodiscard]] double largest_k_squared() const { return x.top() * x.top() + y.top() * y.top(); }

  /// Spectra are sums over shells of this width, centred on its multiples.
  [[nodiscard]] double shell_width() const { return std::min(x.unit, y.unit); }
  [[nodiscard]] int shell_of(double k_squared) const {
    return static_cast<int>(std::lround(std::sqrt(k_squared) / shell_width()));
  }
  [[nodiscard]] int shells() const { return 1 + shell_of(largest_k_squared()); }

  template <class Visit>
  void visit_column(int i, const Visit& visit) const {
    for (int place = 0; place < y.count; ++place) {
      const int j = y.index_at(place);
      visit(Mode{start_of(i) + place, i, j, x.wavenumber(i), y.wavenumber(j)});
    }
  }

  /// Visits this rank's modes from one thread.
  template <class Visit>
  void visit_all(const Visit& visit) const {
    for (int i = columns.begin; i < columns.end; ++i) visit_column(i, visit);
  }

  Axis x;
  Axis y;
  double area;
  double root_area;
  double root_twice_area;
  int ranks;
  Share columns;
  Share rows;
};

}  // namespace ierk
