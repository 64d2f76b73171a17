// The equation, as formulas for one Fourier mode or one grid point. The back ends supply the loops.
//
//   w_t = -u.grad(w) - beta v                                     explicit
//         + (viscosity lap - hyperviscosity (-lap)^n - drag) w    implicit
//         + g                                                     either
//
// Real is a double, or a SIMD register of them. The velocity is in fields/calculus.hpp.
#pragma once

#include <cmath>

#include "fields/calculus.hpp"

namespace ierk {

// ---- Convection on a dealiased grid, in Basdevant's form:
//      u.grad(w) = (d_xx - d_yy)(uv) + d_xy(v^2 - u^2)

template <class Value>
struct Stresses {
  Value shear;   ///< uv
  Value normal;  ///< v^2 - u^2
};

template <class Real>
KOKKOS_INLINE_FUNCTION Stresses<Real> stresses(const Real& u, const Real& v) {
  return {u * v, v * v - u * u};
}

/// -u.grad(w)
template <class Real>
KOKKOS_INLINE_FUNCTION ComplexOf<Real> convection(const Wavevector<Real>& k,
                                                  const Stresses<ComplexOf<Real>>& stress) {
  return (k.x * k.x - k.y * k.y) * stress.shear + (k.x * k.y) * stress.normal;
}

// ---- Convection by collocation, in the skew-symmetric form:
//      u.grad(w) / 2 + div(u w) / 2

template <class Value>
struct Fluxes {
  Value advection;  ///< u.grad(w)
  Value x;          ///< uw
  Value y;          ///< vw
};

template <class Real>
KOKKOS_INLINE_FUNCTION Fluxes<Real> fluxes(const Real& u, const Real& v, const Real& w,
                                           const Real& w_x, const Real& w_y) {
  return {u * w_x + v * w_y, u * w, v * w};
}

/// The form has two halves, so that a back end can take the derivative along x between its
/// transforms: this is u.grad(w) + (uw)_x.
template <class Wavenumber, class Real>
KOKKOS_INLINE_FUNCTION ComplexOf<Real> skew_form_along_x(const Wavenumber& kx,
                                                         const ComplexOf<Real>& advection,
                                                         const ComplexOf<Real>& flux_x) {
  return advection + derivative(kx, flux_x);
}

/// -(u.grad(w) + (uw)_x + (vw)_y) / 2
template <class Wavenumber, class Real>
KOKKOS_INLINE_FUNCTION ComplexOf<Real> skew_convection(const Wavenumber& ky,
                                                       const ComplexOf<Real>& along_x,
                                                       const ComplexOf<Real>& flux_y) {
  return -0.5 * (along_x + derivative(ky, flux_y));
}

/// How often the flow carries the highest retained mode past a point. It sets the CFL limit.
template <class Real>
KOKKOS_INLINE_FUNCTION Real convective_frequency(double top_kx, double top_ky, const Real& u,
                                                 const Real& v) {
  using std::abs;
  return top_kx * abs(u) + top_ky * abs(v);
}

// ---- The linear terms

/// -beta v
template <class Real>
KOKKOS_INLINE_FUNCTION ComplexOf<Real> beta_term(double beta, const Wavevector<Real>& k,
                                                 const ComplexOf<Real>& w) {
  return -beta * velocity(k, w).v;
}

struct Damping {
  double viscosity;
  double hyperviscosity;
  int order;  ///< n
  double drag;
};

/// The factor by which the implicit terms multiply a mode.
template <class Real>
KOKKOS_INLINE_FUNCTION Real linear_symbol(const Damping& damping, const Real& k_squared) {
  using std::pow;
  const Real power = damping.hyperviscosity > 0 ? pow(k_squared, damping.order) : Real{};
  return -damping.viscosity * k_squared - damping.hyperviscosity * power - damping.drag;
}

// ---- Budgets. Summed over the modes and divided by the area, these are means over the box.

template <class Real>
struct Rates {
  Real energy;
  Real enstrophy;
};

/// The rates at which a term of w_t changes the energy and the enstrophy.
template <class Real>
KOKKOS_INLINE_FUNCTION Rates<Real> work_of(const ComplexOf<Real>& term, const Wavevector<Real>& k,
                                           const ComplexOf<Real>& w) {
  return {inner(stream_function(k, w), term), inner(w, term)};
}

template <class Real>
KOKKOS_INLINE_FUNCTION Real energy(const Wavevector<Real>& k, const ComplexOf<Real>& w) {
  return 0.5 * inner(stream_function(k, w), w);
}

template <class Real>
KOKKOS_INLINE_FUNCTION Real enstrophy(const ComplexOf<Real>& w) {
  return 0.5 * inner(w, w);
}

}  // namespace ierk
