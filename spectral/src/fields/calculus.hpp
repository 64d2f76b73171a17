// Derivatives of a periodic field, for one Fourier mode.
#pragma once

#include "fields/complex_of.hpp"

namespace ierk {

/// A mode as the operators see it. A first derivative vanishes on its own Nyquist line, so there
/// `x` or `y` is 0, whereas the Laplacian takes the full wavenumber.
template <class Real>
struct Wavevector {
  Real x;
  Real y;
  Real inversion;  ///< a(k) in psi = a(k) w, which is 0 for the mean
};

/// Differentiates along the axis to which the wavenumber `k` belongs.
template <class Wavenumber, class Real>
KOKKOS_INLINE_FUNCTION ComplexOf<Real> derivative(const Wavenumber& k, const ComplexOf<Real>& f) {
  return k * times_i(f);
}

template <class Real>
KOKKOS_INLINE_FUNCTION ComplexOf<Real> stream_function(const Wavevector<Real>& k,
                                                       const ComplexOf<Real>& w) {
  return k.inversion * w;
}

template <class Value>
struct Velocity {
  Value u;
  Value v;
};

/// (u, v) = (psi_y, -psi_x)
template <class Real>
KOKKOS_INLINE_FUNCTION Velocity<ComplexOf<Real>> velocity(const Wavevector<Real>& k,
                                                          const ComplexOf<Real>& w) {
  const ComplexOf<Real> psi = stream_function(k, w);
  return {derivative(k.y, psi), derivative(-k.x, psi)};
}

/// This is the transpose of `velocity`. It turns a gradient with respect to the velocity into one
/// with respect to w.
template <class Real>
KOKKOS_INLINE_FUNCTION ComplexOf<Real> transposed_velocity(
    const Wavevector<Real>& k, const Velocity<ComplexOf<Real>>& gradient) {
  return stream_function(k, derivative(k.x, gradient.v) - derivative(k.y, gradient.u));
}

}  // namespace ierk
