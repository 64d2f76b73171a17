#include "backends/cpu/convection.hpp"

#include <algorithm>

namespace ierk {
namespace {

/// A pair of rows in physical space is just twice as many real values.
double* reals(Complex* line) { return reinterpret_cast<double*>(line); }

// In the loops below, complex numbers are spelt out in parts, which is what vectorises.

/// u = psi_y and v = -psi_x.
IERK_KERNEL void velocity(int count, Wavenumbers k, double scale, const double* __restrict omega,
                          double* __restrict u, double* __restrict v) {
  for (std::ptrdiff_t n = 0; n < count; ++n) {
    const double psi_re = scale * k.inverse_k_squared[n] * omega[2 * n];
    const double psi_im = scale * k.inverse_k_squared[n] * omega[2 * n + 1];
    u[2 * n] = -k.ky[n] * psi_im;
    u[2 * n + 1] = k.ky[n] * psi_re;
    v[2 * n] = k.kx * psi_im;
    v[2 * n + 1] = -k.kx * psi_re;
  }
}

/// Turns u and v into uv and v^2 - u^2. Returns the highest frequency.
IERK_KERNEL double stresses(int count, double kx, double ky, double* __restrict u,
                            double* __restrict v) {
  double peak = 0;
#pragma omp simd reduction(max : peak)
  for (int n = 0; n < count; ++n) {
    const double a = u[n];
    const double b = v[n];
    const double frequency = kx * std::abs(a) + ky * std::abs(b);
    peak = peak > frequency ? peak : frequency;
    u[n] = a * b;
    v[n] = b * b - a * a;
  }
  return peak;
}

/// -c, for Basdevant's form c = (d_xx - d_yy)(uv) + d_xy(v^2 - u^2).
IERK_KERNEL void basdevant(int count, Wavenumbers k, double scale, const double* __restrict shear,
                           const double* __restrict strain, double* __restrict tendency) {
  for (std::ptrdiff_t n = 0; n < count; ++n) {
    const double even = scale * (k.kx * k.kx - k.ky[n] * k.ky[n]);
    const double odd = scale * k.kx * k.ky[n];
    tendency[2 * n] = even * shear[2 * n] + odd * strain[2 * n];
    tendency[2 * n + 1] = even * shear[2 * n + 1] + odd * strain[2 * n + 1];
  }
}

/// scale * f and its derivative.
IERK_KERNEL void with_derivative(int count, const double* k, double scale,
                                 const double* __restrict f, double* __restrict scaled,
                                 double* __restrict derivative) {
  for (std::ptrdiff_t n = 0; n < count; ++n) {
    scaled[2 * n] = scale * f[2 * n];
    scaled[2 * n + 1] = scale * f[2 * n + 1];
    derivative[2 * n] = -k[n] * scaled[2 * n + 1];
    derivative[2 * n + 1] = k[n] * scaled[2 * n];
  }
}

IERK_KERNEL void differentiate(int count, const double* k, double* __restrict f) {
  for (std::ptrdiff_t n = 0; n < count; ++n) {
    const double re = f[2 * n];
    f[2 * n] = -k[n] * f[2 * n + 1];
    f[2 * n + 1] = k[n] * re;
  }
}

/// scale * (f + the derivative of g); `out` may be f.
IERK_KERNEL void add_derivative(int count, const double* k, double scale, const double* f,
                                const double* __restrict g, double* out) {
#pragma omp simd
  for (std::ptrdiff_t n = 0; n < count; ++n) {
    out[2 * n] = scale * (f[2 * n] - k[n] * g[2 * n + 1]);
    out[2 * n + 1] = scale * (f[2 * n + 1] + k[n] * g[2 * n]);
  }
}

/// Turns u, v and w_x into uw, vw and u.grad(w). Returns the highest frequency.
IERK_KERNEL double fluxes(int count, double kx, double ky, double* __restrict u,
                          double* __restrict v, const double* __restrict w, double* __restrict w_x,
                          const double* __restrict w_y) {
  double peak = 0;
#pragma omp simd reduction(max : peak)
  for (int n = 0; n < count; ++n) {
    const double frequency = kx * std::abs(u[n]) + ky * std::abs(v[n]);
    peak = peak > frequency ? peak : frequency;
    w_x[n] = u[n] * w_x[n] + v[n] * w_y[n];
    u[n] *= w[n];
    v[n] *= w[n];
  }
  return peak;
}

}  // namespace

Convection::Convection(const Domain& domain)
    : domain_(domain),
      top_x_(domain.parts().modes.x.top()),
      top_y_(domain.parts().modes.y.top()),
      inverse_k_squared_(domain.parts().modes.size()),
      peaks_(domain.threads()) {
  const Modes& modes = domain.parts().modes;
  domain.parts().for_each_mode([&](const Mode& mode) {
    inverse_k_squared_.data()[mode.place] = invert_laplacian(mode, 1).real();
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
  Transform& transform = domain_.parts().transform;

  transform.from_columns(2, [&](const Stretch& s) {
    velocity(s.count, wavenumbers(s), 1 / modes.scale(s.column), reals(omega + s.place),
             reals(s.fields[0]), reals(s.fields[1]));
  });
  transform.along_rows(2, 2, [&](const RowPair& rows) {
    for (int i = 0; i < 2; ++i) rows.backward(rows.fields[i], rows.work[i]);
    note_peak(rows, stresses(2 * modes.x.points, top_x_, top_y_, reals(rows.work[0]),
                             reals(rows.work[1])));
    for (int i = 0; i < 2; ++i) rows.forward(rows.work[i], rows.fields[i]);
  });
  transform.to_columns(2, [&](const Stretch& s) {
    basdevant(s.count, wavenumbers(s), modes.scale(s.column) / transform.gain(), reals(s.fields[0]),
              reals(s.fields[1]), reals(tendency + s.place));
  });
}

/// Six passes along y and eight along x, since x-derivatives can be taken on the rows' spectra.
void Convection::collocated(Complex* omega, Complex* tendency) {
  const Modes& modes = domain_.parts().modes;
  Transform& transform = domain_.parts().transform;
  const int points = modes.x.points;

  transform.from_columns(4, [&](const Stretch& s) {
    const auto [u, v, w, w_y] = s.fields;
    const double scale = 1 / modes.scale(s.column);
    velocity(s.count, wavenumbers(s), scale, reals(omega + s.place), reals(u), reals(v));
    with_derivative(s.count, wavenumbers(s).ky, scale, reals(omega + s.place), reals(w),
                    reals(w_y));
  });
  transform.along_rows(4, 2, [&](const RowPair& rows) {
    const auto [u, v, w, w_y, w_x] = rows.work;
    for (int i = 0; i < 4; ++i) rows.backward(rows.fields[i], rows.work[i]);
    differentiate(points, derivative_x_.data(), reals(rows.fields[2]));
    rows.backward(rows.fields[2], w_x);
    note_peak(rows, fluxes(2 * points, top_x_, top_y_, reals(u), reals(v), reals(w), reals(w_x),
                           reals(w_y)));

    // The first field becomes u.grad(w) + (uw)_x, and the second vw.
    rows.forward(w_x, rows.fields[0]);
    rows.forward(u, w);
    add_derivative(points, derivative_x_.data(), 1, reals(rows.fields[0]), reals(w),
                   reals(rows.fields[0]));
    rows.forward(v, rows.fields[1]);
  });
  transform.to_columns(2, [&](const Stretch& s) {
    add_derivative(s.count, wavenumbers(s).ky, -0.5 * modes.scale(s.column) / transform.gain(),
                   reals(s.fields[0]), reals(s.fields[1]), reals(tendency + s.place));
  });
}

Wavenumbers Convection::wavenumbers(const Stretch& stretch) const {
  return {domain_.parts().modes.x.derivative(stretch.column), derivative_y_.data() + stretch.first,
          inverse_k_squared_.data() + stretch.place};
}

void Convection::note_peak(const RowPair& rows, double frequency) {
  peaks_[rows.worker].value = std::max(peaks_[rows.worker].value, frequency);
}

}  // namespace ierk
