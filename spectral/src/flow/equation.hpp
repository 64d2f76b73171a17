// The equation, as formulas for one Fourier mode or one grid point. The back ends supply the loops.
//
//   w_t = -u.grad(w + topography) - beta v + closures             explicit
//         + (viscosity lap - hyperviscosity (-lap)^n - drag
//            - hypoviscosity (-lap)^-m - damping(k)) w            implicit
//         + g                                                     either
//
//   c_t = -u.grad(c) - u.mean_gradient + source                   explicit
//         + (diffusivity lap - damping(k)) c                      implicit, for each tracer c
//
// Real is a double, or a SIMD register of them. The velocity follows from psi = a(k) w, in
// fields/calculus.hpp.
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

/// Returns the change of the stresses with that of the velocity, to first order.
template <class Real>
KOKKOS_INLINE_FUNCTION Stresses<Real> change_of_stresses(const Velocity<Real>& flow,
                                                         const Velocity<Real>& change) {
  return {flow.u * change.v + change.u * flow.v, 2.0 * (flow.v * change.v - flow.u * change.u)};
}

/// This is the transpose of change_of_stresses. It turns a gradient with respect to the stresses
/// into one with respect to the velocity.
template <class Real>
KOKKOS_INLINE_FUNCTION Velocity<Real> gradient_by_velocity(const Velocity<Real>& flow,
                                                           const Stresses<Real>& gradient) {
  return {gradient.shear * flow.v - 2.0 * gradient.normal * flow.u,
          gradient.shear * flow.u + 2.0 * gradient.normal * flow.v};
}

/// -u.grad(w)
template <class Real>
KOKKOS_INLINE_FUNCTION ComplexOf<Real> convection(const Wavevector<Real>& k,
                                                  const Stresses<ComplexOf<Real>>& stress) {
  return (k.x * k.x - k.y * k.y) * stress.shear + (k.x * k.y) * stress.normal;
}

/// -div(flux). With the flux u f, it is the convection of any field f on a dealiased grid.
template <class Real>
KOKKOS_INLINE_FUNCTION ComplexOf<Real> convergence(const Wavevector<Real>& k,
                                                   const ComplexOf<Real>& flux_x,
                                                   const ComplexOf<Real>& flux_y) {
  return derivative(-k.x, flux_x) - derivative(k.y, flux_y);
}

// ---- Convection by collocation, of the vorticity or a tracer, in the skew-symmetric form:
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

/// The skew-symmetric form is split in two, so that a back end can take the derivative along x
/// between its transforms. This half is u.grad(w) + (uw)_x.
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

/// Returns the frequency at which the flow carries the highest retained mode past a point. It sets
/// the CFL limit.
template <class Real>
KOKKOS_INLINE_FUNCTION Real convective_frequency(double top_kx, double top_ky, const Real& u,
                                                 const Real& v) {
  using std::abs;
  return top_kx * abs(u) + top_ky * abs(v);
}

// ---- The closures. Their length is the closure's constant times the grid's spacing.

/// Leith's term is div(viscosity grad(w)).
template <class Real>
KOKKOS_INLINE_FUNCTION Real leith_viscosity(double length, const Real& w_x, const Real& w_y) {
  using std::sqrt;
  return length * length * length * sqrt(w_x * w_x + w_y * w_y);
}

template <class Value>
struct Strain {
  Value stretch;  ///< u_x - v_y
  Value shear;    ///< u_y + v_x
};

template <class Real>
KOKKOS_INLINE_FUNCTION Strain<ComplexOf<Real>> strain(const Wavevector<Real>& k,
                                                      const ComplexOf<Real>& w) {
  const ComplexOf<Real> psi = stream_function(k, w);
  return {(-2.0 * k.x * k.y) * psi, (k.x * k.x - k.y * k.y) * psi};
}

/// The root is sqrt(2 S:S), for the strain tensor S.
template <class Real>
KOKKOS_INLINE_FUNCTION Real smagorinsky_viscosity(double length, const Real& stretch,
                                                  const Real& shear) {
  using std::sqrt;
  return length * length * sqrt(stretch * stretch + shear * shear);
}

/// Smagorinsky's term is curl(div(2 viscosity S)), so -2 viscosity S adds to the flux of momentum.
template <class Real>
KOKKOS_INLINE_FUNCTION Stresses<Real> viscous_stresses(const Real& viscosity, const Real& stretch,
                                                       const Real& shear) {
  return {-viscosity * shear, 2.0 * viscosity * stretch};
}

// ---- The explicit linear terms. The implicit ones are in flow/linear_terms.hpp.

/// What is uniform through the box: a velocity U, and the gradient G of a field that the flow
/// carries. For the vorticity, G is (0, beta).
struct Background {
  double mean_u;
  double mean_v;
  double gradient_x;
  double gradient_y;

  [[nodiscard]] bool is_present() const {
    return mean_u != 0 || mean_v != 0 || gradient_x != 0 || gradient_y != 0;
  }
};

/// -U.grad(f) - u.G, where the velocity u is that of the vorticity w.
template <class Real>
KOKKOS_INLINE_FUNCTION ComplexOf<Real> background_terms(const Background& given,
                                                        const Wavevector<Real>& k,
                                                        const ComplexOf<Real>& w,
                                                        const ComplexOf<Real>& f) {
  const auto [u, v] = velocity(k, w);
  return derivative(-given.mean_u * k.x - given.mean_v * k.y, f) - given.gradient_x * u -
         given.gradient_y * v;
}

/// Every linear term multiplies a mode of w by a real or an imaginary number, so the gradients with
/// respect to all their coefficients follow from these two products. The implicit terms have the
/// real factors, and the explicit terms the imaginary ones.
template <class Real>
KOKKOS_INLINE_FUNCTION ComplexOf<Real> correlations(const ComplexOf<Real>& implicit_weight,
                                                    const ComplexOf<Real>& explicit_weight,
                                                    const ComplexOf<Real>& w) {
  return {inner(implicit_weight, w), inner(explicit_weight, times_i(w))};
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
