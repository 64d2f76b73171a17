#include "backends/cpu/convection.hpp"

#include <algorithm>

#include "flow/equation.hpp"

namespace ierk {
namespace {

/// A pair of rows in physical space is just twice as many real values.
double* reals(Complex* line) { return reinterpret_cast<double*>(line); }

// The loops over a segment or a pair of rows. Complex numbers are read and written in parts, which
// is what vectorises.

[[gnu::always_inline]] inline Coefficient get(const double* line, std::ptrdiff_t n) {
  return {line[2 * n], line[2 * n + 1]};
}

[[gnu::always_inline]] inline void put(double* line, std::ptrdiff_t n, const Coefficient& z) {
  line[2 * n] = z.re;
  line[2 * n + 1] = z.im;
}

[[gnu::always_inline]] inline void store(Stresses<double> stress, double& shear, double& normal) {
  shear = stress.shear;
  normal = stress.normal;
}

[[gnu::always_inline]] inline void store(Fluxes<double> flux, double& advection, double& x,
                                         double& y) {
  advection = flux.advection;
  x = flux.x;
  y = flux.y;
}

IERK_KERNEL void set_velocity(int count, Wavenumbers k, double scale, const double* __restrict w,
                              double* __restrict u, double* __restrict v) {
  for (std::ptrdiff_t n = 0; n < count; ++n) {
    const auto mode =
        velocity(Wavevector<double>{k.kx, k.ky[n], scale * k.inverse_k_squared[n]}, get(w, n));
    put(u, n, mode.u);
    put(v, n, mode.v);
  }
}

/// Turns u and v into the two stresses. Returns the highest frequency.
IERK_KERNEL double set_stresses(int count, double kx, double ky, double* __restrict u,
                                double* __restrict v) {
  double peak = 0;
#pragma omp simd reduction(max : peak)
  for (int n = 0; n < count; ++n) {
    const double frequency = convective_frequency(kx, ky, u[n], v[n]);
    peak = peak > frequency ? peak : frequency;
    store(stresses(u[n], v[n]), u[n], v[n]);
  }
  return peak;
}

IERK_KERNEL void set_convection(int count, Wavenumbers k, double scale,
                                const double* __restrict shear, const double* __restrict normal,
                                double* __restrict tendency) {
  for (std::ptrdiff_t n = 0; n < count; ++n) {
    put(tendency, n,
        scale * convection(Wavevector<double>{k.kx, k.ky[n]},
                           Stresses<Coefficient>{get(shear, n), get(normal, n)}));
  }
}

/// scale * f and its derivative.
IERK_KERNEL void with_derivative(int count, const double* k, double scale,
                                 const double* __restrict f, double* __restrict scaled,
                                 double* __restrict slope) {
  for (std::ptrdiff_t n = 0; n < count; ++n) {
    put(scaled, n, scale * get(f, n));
    put(slope, n, derivative(k[n], scale * get(f, n)));
  }
}

IERK_KERNEL void differentiate(int count, const double* k, double* __restrict f) {
  for (std::ptrdiff_t n = 0; n < count; ++n) put(f, n, derivative(k[n], get(f, n)));
}

/// Turns u, v and w_x into uw, vw and u.grad(w). Returns the highest frequency.
IERK_KERNEL double set_fluxes(int count, double kx, double ky, double* __restrict u,
                              double* __restrict v, const double* __restrict w,
                              double* __restrict w_x, const double* __restrict w_y) {
  double peak = 0;
#pragma omp simd reduction(max : peak)
  for (int n = 0; n < count; ++n) {
    const double frequency = convective_frequency(kx, ky, u[n], v[n]);
    peak = peak > frequency ? peak : frequency;
    store(fluxes(u[n], v[n], w[n], w_x[n], w_y[n]), w_x[n], u[n], v[n]);
  }
  return peak;
}

IERK_KERNEL void add_flux_along_x(int count, const double* kx, double* __restrict advection,
                                  const double* __restrict flux) {
  for (std::ptrdiff_t n = 0; n < count; ++n)
    put(advection, n, skew_form_along_x(kx[n], get(advection, n), get(flux, n)));
}

IERK_KERNEL void set_skew_convection(int count, const double* ky, double scale,
                                     const double* __restrict along_x,
                                     const double* __restrict flux, double* __restrict tendency) {
  for (std::ptrdiff_t n = 0; n < count; ++n)
    put(tendency, n, scale * skew_convection(ky[n], get(along_x, n), get(flux, n)));
}

}  // namespace

Convection::Convection(const Domain& domain)
    : domain_(domain),
      top_x_(domain.parts().modes.x.top()),
      top_y_(domain.parts().modes.y.top()),
      inverse_k_squared_("inverse_k_squared", domain.parts().modes.size()),
      peaks_(domain.threads()) {
  const Modes& modes = domain.parts().modes;
  domain.parts().for_each_mode([&](const Mode& mode) {
    inverse_k_squared_.data()[mode.place] = modes.wavevector(mode.i, mode.j).inverse_square;
  });
  for (int n = 0; n < modes.x.count; ++n)
    derivative_x_.push_back(modes.x.derivative(modes.x.index_at(n)));
  for (int n = 0; n < modes.y.count; ++n)
    derivative_y_.push_back(modes.y.derivative(modes.y.index_at(n)));
}

double Convection::evaluate(N_Vector vorticity, N_Vector tendency) {
  std::fill(peaks_.begin(), peaks_.end(), Peak{});
  Complex* out = coefficients(tendency);
  if (domain_.grid().dealias) {
    dealiased(coefficients(vorticity), out);
  } else {
    collocated(coefficients(vorticity), out);
  }
  const Share columns = domain_.parts().modes.columns;
  if (columns.begin == 0 && columns.size() > 0) out[0] = 0;  // or rounding would build up a mean
  double peak = 0;
  for (const Peak& found : peaks_) peak = std::max(peak, found.value);
  return peak;
}

/// Four transforms: without aliasing, the skew-symmetric form equals Basdevant's.
void Convection::dealiased(Complex* omega, Complex* tendency) {
  const Modes& modes = domain_.parts().modes;
  auto& transform = static_cast<Transform&>(*domain_.parts().transform);

  transform.from_columns(2, [&](const ColumnSegment& s) {
    set_velocity(s.count, wavenumbers(s), 1 / modes.scale(s.column), reals(omega + s.place),
                 reals(s.fields[0]), reals(s.fields[1]));
  });
  transform.along_rows(2, 2, [&](const RowPair& rows) {
    for (int i = 0; i < 2; ++i) rows.backward(rows.fields[i], rows.work[i]);
    note_peak(rows, set_stresses(2 * modes.x.points, top_x_, top_y_, reals(rows.work[0]),
                                 reals(rows.work[1])));
    for (int i = 0; i < 2; ++i) rows.forward(rows.work[i], rows.fields[i]);
  });
  transform.to_columns(2, [&](const ColumnSegment& s) {
    set_convection(s.count, wavenumbers(s), modes.scale(s.column) / transform.gain(),
                   reals(s.fields[0]), reals(s.fields[1]), reals(tendency + s.place));
  });
}

/// Six passes along y and eight along x, since x-derivatives can be taken on the rows' spectra.
void Convection::collocated(Complex* omega, Complex* tendency) {
  const Modes& modes = domain_.parts().modes;
  auto& transform = static_cast<Transform&>(*domain_.parts().transform);
  const int points = modes.x.points;

  transform.from_columns(4, [&](const ColumnSegment& s) {
    const auto [u, v, w, w_y] = s.fields;
    const double scale = 1 / modes.scale(s.column);
    set_velocity(s.count, wavenumbers(s), scale, reals(omega + s.place), reals(u), reals(v));
    with_derivative(s.count, wavenumbers(s).ky, scale, reals(omega + s.place), reals(w),
                    reals(w_y));
  });
  transform.along_rows(4, 2, [&](const RowPair& rows) {
    const auto [u, v, w, w_y, w_x] = rows.work;
    for (int i = 0; i < 4; ++i) rows.backward(rows.fields[i], rows.work[i]);
    differentiate(points, derivative_x_.data(), reals(rows.fields[2]));
    rows.backward(rows.fields[2], w_x);
    note_peak(rows, set_fluxes(2 * points, top_x_, top_y_, reals(u), reals(v), reals(w), reals(w_x),
                               reals(w_y)));

    // The first field becomes u.grad(w) + (uw)_x, and the second vw.
    rows.forward(w_x, rows.fields[0]);
    rows.forward(u, w);
    add_flux_along_x(points, derivative_x_.data(), reals(rows.fields[0]), reals(w));
    rows.forward(v, rows.fields[1]);
  });
  transform.to_columns(2, [&](const ColumnSegment& s) {
    set_skew_convection(s.count, wavenumbers(s).ky, modes.scale(s.column) / transform.gain(),
                        reals(s.fields[0]), reals(s.fields[1]), reals(tendency + s.place));
  });
}

Wavenumbers Convection::wavenumbers(const ColumnSegment& segment) const {
  return {domain_.parts().modes.x.derivative(segment.column), derivative_y_.data() + segment.first,
          inverse_k_squared_.data() + segment.place};
}

void Convection::note_peak(const RowPair& rows, double frequency) {
  peaks_[rows.worker].value = std::max(peaks_[rows.worker].value, frequency);
}

}  // namespace ierk
