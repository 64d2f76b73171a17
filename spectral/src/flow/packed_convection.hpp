// Convection on complex transforms. Two real fields a and b travel as the complex field a + i b.
//
// A form names how many complex fields go to the grid and come back, and gives the formulas for a
// mode on the way there, for a point, and for a mode on the way back. Its tracers have a form
// of their own, whose points also get the velocity u + i v.
#pragma once

#include "flow/equation.hpp"

namespace ierk {

struct DealiasedTracerForm {
  static constexpr int fields_in = 1;   ///< c
  static constexpr int fields_out = 1;  ///< uc + i vc

  template <class Real>
  KOKKOS_INLINE_FUNCTION static void to_grid(const Wavevector<Real>& /*k*/,
                                             const ComplexOf<Real>& c, ModePair<Real>* fields) {
    fields[0] = {c, conj(c)};
  }

  template <class Real>
  KOKKOS_INLINE_FUNCTION static void on_grid(const ComplexOf<Real>& velocity,
                                             ComplexOf<Real>* fields) {
    fields[0] = fields[0].re * velocity;
  }

  template <class Real>
  KOKKOS_INLINE_FUNCTION static ComplexOf<Real> twice_tendency(const Wavevector<Real>& k,
                                                               const ModePair<Real>* fields) {
    return tracer_convection(k, fields[0].twice_a(), fields[0].twice_b());
  }
};

struct DealiasedForm {
  using TracerForm = DealiasedTracerForm;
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

struct CollocatedTracerForm {
  static constexpr int fields_in = 2;   ///< c_x + i c_y, and c
  static constexpr int fields_out = 2;  ///< uc + i vc, and u.grad(c)

  template <class Real>
  KOKKOS_INLINE_FUNCTION static void to_grid(const Wavevector<Real>& k, const ComplexOf<Real>& c,
                                             ModePair<Real>* fields) {
    fields[0] = ModePair<Real>::of(derivative(k.x, c), derivative(k.y, c));
    fields[1] = {c, conj(c)};
  }

  template <class Real>
  KOKKOS_INLINE_FUNCTION static void on_grid(const ComplexOf<Real>& velocity,
                                             ComplexOf<Real>* fields) {
    const Fluxes<Real> flux =
        fluxes(velocity.re, velocity.im, fields[1].re, fields[0].re, fields[0].im);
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

/// The vorticity is carried just as a tracer is.
struct CollocatedForm {
  using TracerForm = CollocatedTracerForm;
  static constexpr int fields_in = 3;  ///< u + i v, and then those of a tracer
  static constexpr int fields_out = TracerForm::fields_out;

  template <class Real>
  KOKKOS_INLINE_FUNCTION static void to_grid(const Wavevector<Real>& k, const ComplexOf<Real>& w,
                                             ModePair<Real>* fields) {
    DealiasedForm::to_grid(k, w, fields);
    TracerForm::to_grid(k, w, fields + 1);
  }

  template <class Real>
  KOKKOS_INLINE_FUNCTION static void on_grid(ComplexOf<Real>* fields) {
    TracerForm::on_grid(fields[0], fields + 1);
    for (int field = 0; field < fields_out; ++field) fields[field] = fields[field + 1];
  }

  template <class Real>
  KOKKOS_INLINE_FUNCTION static ComplexOf<Real> twice_tendency(const Wavevector<Real>& k,
                                                               const ModePair<Real>* fields) {
    return TracerForm::twice_tendency(k, fields);
  }
};

}  // namespace ierk
