// Convection on complex transforms. Two real fields a and b travel as the complex field a + i b.
//
// A form names how many complex fields go to the grid and come back, and gives the formulas for a
// mode on the way there, for a point, and for a mode on the way back.
#pragma once

#include "flow/equation.hpp"

namespace ierk {

struct DealiasedForm {
  static constexpr int fields_in = 1;   ///< u + i v
  static constexpr int fields_out = 1;  ///< the two stresses

  template <class Real>
  KOKKOS_INLINE_FUNCTION static void to_grid(const Wavevector<Real>& k, const ComplexOf<Real>& w,
                                             ModePair<Real>* fields) {
    const auto [u, v] = velocity(k, w);
    fields[0] = ModePair<Real>::of(u, v);
  }

  template <class Real>
  KOKKOS_INLINE_FUNCTION static void on_grid(ComplexOf<Real>* fields) {
    const auto [shear, normal] = stresses(fields[0].re, fields[0].im);
    fields[0] = {shear, normal};
  }

  template <class Real>
  KOKKOS_INLINE_FUNCTION static ComplexOf<Real> twice_tendency(const Wavevector<Real>& k,
                                                               const ModePair<Real>* fields) {
    return convection(k, Stresses<ComplexOf<Real>>{fields[0].twice_a(), fields[0].twice_b()});
  }
};

struct CollocatedForm {
  static constexpr int fields_in = 3;   ///< u + i v, w_x + i w_y, and w
  static constexpr int fields_out = 2;  ///< uw + i vw, and u.grad(w)

  template <class Real>
  KOKKOS_INLINE_FUNCTION static void to_grid(const Wavevector<Real>& k, const ComplexOf<Real>& w,
                                             ModePair<Real>* fields) {
    DealiasedForm::to_grid(k, w, fields);
    fields[1] = ModePair<Real>::of(derivative(k.x, w), derivative(k.y, w));
    fields[2] = ModePair<Real>::of(w, ComplexOf<Real>{});
  }

  template <class Real>
  KOKKOS_INLINE_FUNCTION static void on_grid(ComplexOf<Real>* fields) {
    const Fluxes<Real> flux =
        fluxes(fields[0].re, fields[0].im, fields[2].re, fields[1].re, fields[1].im);
    fields[0] = {flux.x, flux.y};
    fields[1] = {flux.advection, Real{}};
  }

  template <class Real>
  KOKKOS_INLINE_FUNCTION static ComplexOf<Real> twice_tendency(const Wavevector<Real>& k,
                                                               const ModePair<Real>* fields) {
    return skew_convection(k.y, skew_form_along_x(k.x, fields[1].twice_a(), fields[0].twice_a()),
                           fields[0].twice_b());
  }
};

}  // namespace ierk
