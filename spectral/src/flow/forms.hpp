// The nonlinear terms on complex transforms. Two real fields a and b travel as the field a + i b.
//
// A form says how many complex fields go to the grid and come back, and has three formulas:
//
//   to_grid(k, w, f, fields)     for a mode on its way there, from the two inputs of a Product
//   on_grid(flow, fields)        for a point, where `flow` holds the fields of the flow's own form
//   twice_tendency(k, fields)    for a mode on its way back
#pragma once

#include <variant>

#include "flow/equation.hpp"

namespace ierk {

/// The quantities whose largest values on the grid's points limit the step.
enum Peak { no_peak = -1, frequency_peak, leith_peak, smagorinsky_peak, peak_count };

/// A form inherits these values unless it declares its own.
struct FormDefaults {
  static constexpr int fields_in = 1;
  static constexpr int fields_out = 1;
  /// If this is set, the last field that goes to the grid is real, which may halve the cost of its
  /// transforms.
  static constexpr bool ends_with_real = false;
  /// If this is set, the first field is the velocity u + i v. Such a form comes before those that
  /// need `flow`.
  static constexpr bool is_flow = false;
  /// Beside the velocity flow[0], it reads flow[1], which is the field that the flow carries.
  static constexpr bool reads_carried = false;
  /// A closure reports its viscosity(fields) as this peak.
  static constexpr Peak closure = no_peak;
};

template <class Real>
KOKKOS_INLINE_FUNCTION ModePair<Real> packed_velocity(const Wavevector<Real>& k,
                                                      const ComplexOf<Real>& w) {
  return ModePair<Real>::of(velocity(k, w).u, velocity(k, w).v);
}

template <class Real>
KOKKOS_INLINE_FUNCTION ModePair<Real> packed_gradient(const Wavevector<Real>& k,
                                                      const ComplexOf<Real>& f) {
  return ModePair<Real>::of(derivative(k.x, f), derivative(k.y, f));
}

template <class Real>
KOKKOS_INLINE_FUNCTION ComplexOf<Real> packed(const Stresses<Real>& stress) {
  return {stress.shear, stress.normal};
}

/// This is the base of the forms that bring back the two stresses.
struct ReturnsStresses : FormDefaults {
  template <class Real>
  KOKKOS_INLINE_FUNCTION static ComplexOf<Real> twice_tendency(const Wavevector<Real>& k,
                                                               const ModePair<Real>* fields) {
    return convection(k, Stresses<ComplexOf<Real>>{fields[0].twice_a(), fields[0].twice_b()});
  }
};

/// This is the base of the forms that bring back the two components of a flux.
struct ReturnsFlux : FormDefaults {
  template <class Real>
  KOKKOS_INLINE_FUNCTION static ComplexOf<Real> twice_tendency(const Wavevector<Real>& k,
                                                               const ModePair<Real>* fields) {
    return convergence(k, fields[0].twice_a(), fields[0].twice_b());
  }
};

// ---- Convection on a dealiased grid

/// Basdevant's form, which needs the velocity alone.
struct StressForm : ReturnsStresses {
  static constexpr bool is_flow = true;

  template <class Real, class Value>
  KOKKOS_INLINE_FUNCTION void to_grid(const Wavevector<Real>& k, const Value& w, const Value& /*f*/,
                                      ModePair<Real>* fields) const {
    fields[0] = packed_velocity(k, w);
  }

  template <class Value>
  KOKKOS_INLINE_FUNCTION void on_grid(const Value* /*flow*/, Value* fields) const {
    fields[0] = packed(stresses(fields[0].re, fields[0].im));
  }
};

/// The velocity of w carries any field f.
struct FluxForm : ReturnsFlux {
  static constexpr int fields_in = 2;
  static constexpr bool ends_with_real = true;
  static constexpr bool is_flow = true;

  template <class Real, class Value>
  KOKKOS_INLINE_FUNCTION void to_grid(const Wavevector<Real>& k, const Value& w, const Value& f,
                                      ModePair<Real>* fields) const {
    fields[0] = packed_velocity(k, w);
    fields[1] = {f, conj(f)};
  }

  template <class Value>
  KOKKOS_INLINE_FUNCTION void on_grid(const Value* /*flow*/, Value* fields) const {
    fields[0] = fields[1].re * fields[0];
  }
};

struct TracerForm : ReturnsFlux {
  static constexpr bool ends_with_real = true;

  template <class Real, class Value>
  KOKKOS_INLINE_FUNCTION void to_grid(const Wavevector<Real>& /*k*/, const Value& /*w*/,
                                      const Value& f, ModePair<Real>* fields) const {
    fields[0] = {f, conj(f)};
  }

  template <class Value>
  KOKKOS_INLINE_FUNCTION void on_grid(const Value* flow, Value* fields) const {
    fields[0] = fields[0].re * flow[0];
  }
};

// ---- Convection by collocation

struct CollocatedTracerForm : FormDefaults {
  static constexpr int fields_in = 2;   ///< f_x + i f_y, and f
  static constexpr int fields_out = 2;  ///< uf + i vf, and u.grad(f)

  template <class Real, class Value>
  KOKKOS_INLINE_FUNCTION void to_grid(const Wavevector<Real>& k, const Value& /*w*/, const Value& f,
                                      ModePair<Real>* fields) const {
    fields[0] = packed_gradient(k, f);
    fields[1] = {f, conj(f)};
  }

  template <class Value>
  KOKKOS_INLINE_FUNCTION void on_grid(const Value* flow, Value* fields) const {
    const auto flux = fluxes(flow[0].re, flow[0].im, fields[1].re, fields[0].re, fields[0].im);
    fields[0] = {flux.x, flux.y};
    fields[1] = {flux.advection, {}};
  }

  template <class Real>
  KOKKOS_INLINE_FUNCTION static ComplexOf<Real> twice_tendency(const Wavevector<Real>& k,
                                                               const ModePair<Real>* fields) {
    return skew_convection(k.y, skew_form_along_x(k.x, fields[1].twice_a(), fields[0].twice_a()),
                           fields[0].twice_b());
  }
};

/// The velocity of w carries f just as it carries a tracer.
struct CollocatedForm : CollocatedTracerForm {
  static constexpr int fields_in = 3;
  static constexpr bool is_flow = true;

  template <class Real, class Value>
  KOKKOS_INLINE_FUNCTION void to_grid(const Wavevector<Real>& k, const Value& w, const Value& f,
                                      ModePair<Real>* fields) const {
    fields[0] = packed_velocity(k, w);
    CollocatedTracerForm::to_grid(k, w, f, fields + 1);
  }

  template <class Value>
  KOKKOS_INLINE_FUNCTION void on_grid(const Value* /*flow*/, Value* fields) const {
    CollocatedTracerForm::on_grid(fields, fields + 1);
    for (int field = 0; field < fields_out; ++field) fields[field] = fields[field + 1];
  }
};

// ---- The closures

struct LeithForm : ReturnsFlux {
  static constexpr Peak closure = leith_peak;
  double length;  ///< C times the grid's spacing

  template <class Real, class Value>
  KOKKOS_INLINE_FUNCTION void to_grid(const Wavevector<Real>& k, const Value& w, const Value& /*f*/,
                                      ModePair<Real>* fields) const {
    fields[0] = packed_gradient(k, w);
  }

  template <class Value>
  KOKKOS_INLINE_FUNCTION auto viscosity(const Value* fields) const {
    return leith_viscosity(length, fields[0].re, fields[0].im);
  }

  template <class Value>
  KOKKOS_INLINE_FUNCTION void on_grid(const Value* /*flow*/, Value* fields) const {
    fields[0] = -viscosity(fields) * fields[0];
  }
};

struct SmagorinskyForm : ReturnsStresses {
  static constexpr Peak closure = smagorinsky_peak;
  double length;  ///< C times the grid's spacing

  template <class Real, class Value>
  KOKKOS_INLINE_FUNCTION void to_grid(const Wavevector<Real>& k, const Value& w, const Value& /*f*/,
                                      ModePair<Real>* fields) const {
    const auto [stretch, shear] = strain(k, w);
    fields[0] = ModePair<Real>::of(stretch, shear);
  }

  template <class Value>
  KOKKOS_INLINE_FUNCTION auto viscosity(const Value* fields) const {
    return smagorinsky_viscosity(length, fields[0].re, fields[0].im);
  }

  template <class Value>
  KOKKOS_INLINE_FUNCTION void on_grid(const Value* /*flow*/, Value* fields) const {
    fields[0] = packed(viscous_stresses(viscosity(fields), fields[0].re, fields[0].im));
  }
};

/// Smagorinsky's stresses join Basdevant's on the points, so they come back for free.
struct StressAndSmagorinskyForm : ReturnsStresses {
  static constexpr int fields_in = 2;
  static constexpr bool is_flow = true;
  static constexpr Peak closure = smagorinsky_peak;
  SmagorinskyForm smagorinsky;

  template <class Real, class Value>
  KOKKOS_INLINE_FUNCTION void to_grid(const Wavevector<Real>& k, const Value& w, const Value& f,
                                      ModePair<Real>* fields) const {
    StressForm().to_grid(k, w, f, fields);
    smagorinsky.to_grid(k, w, f, fields + 1);
  }

  template <class Value>
  KOKKOS_INLINE_FUNCTION auto viscosity(const Value* fields) const {
    return smagorinsky.viscosity(fields + 1);
  }

  template <class Value>
  KOKKOS_INLINE_FUNCTION void on_grid(const Value* flow, Value* fields) const {
    StressForm().on_grid(flow, fields);
    smagorinsky.on_grid(flow, fields + 1);
    fields[0] = fields[0] + fields[1];
  }
};

// ---- The changes of convection on a dealiased grid. A tangent form takes a small change of the
//      vorticity. A transposed form takes a weight on the tendency, and gives its gradient.

template <class Real>
KOKKOS_INLINE_FUNCTION Velocity<Real> as_velocity(const ComplexOf<Real>& field) {
  return {field.re, field.im};
}

struct TangentStressForm : StressForm {
  static constexpr bool is_flow = false;

  template <class Value>
  KOKKOS_INLINE_FUNCTION void on_grid(const Value* flow, Value* fields) const {
    fields[0] = packed(change_of_stresses(as_velocity(flow[0]), as_velocity(fields[0])));
  }
};

/// This form is exact for a change of any size, since the stresses are quadratic and it takes their
/// tangent at the midpoint.
struct StressChangeForm : TangentStressForm {
  template <class Value>
  KOKKOS_INLINE_FUNCTION void on_grid(const Value* flow, Value* fields) const {
    const Value midpoint = flow[0] + 0.5 * fields[0];
    TangentStressForm::on_grid(&midpoint, fields);
  }
};

struct TangentFluxForm : FluxForm {
  static constexpr bool is_flow = false;
  static constexpr bool reads_carried = true;

  template <class Value>
  KOKKOS_INLINE_FUNCTION void on_grid(const Value* flow, Value* fields) const {
    fields[0] = flow[1].re * fields[0] + fields[1].re * flow[0];
  }
};

/// This is the base of the forms that bring back a gradient with respect to the velocity.
struct ReturnsVelocityGradient : FormDefaults {
  template <class Real>
  KOKKOS_INLINE_FUNCTION static ComplexOf<Real> twice_tendency(const Wavevector<Real>& k,
                                                               const ModePair<Real>* fields) {
    return transposed_velocity(k,
                               Velocity<ComplexOf<Real>>{fields[0].twice_a(), fields[0].twice_b()});
  }
};

struct TransposedStressForm : ReturnsVelocityGradient {
  template <class Real, class Value>
  KOKKOS_INLINE_FUNCTION void to_grid(const Wavevector<Real>& k, const Value& weight,
                                      const Value& /*f*/, ModePair<Real>* fields) const {
    fields[0] = ModePair<Real>::of((k.x * k.x - k.y * k.y) * weight, (k.x * k.y) * weight);
  }

  template <class Value>
  KOKKOS_INLINE_FUNCTION void on_grid(const Value* flow, Value* fields) const {
    using Real = decltype(fields[0].re);
    const auto [u, v] =
        gradient_by_velocity(as_velocity(flow[0]), Stresses<Real>{fields[0].re, fields[0].im});
    fields[0] = {u, v};
  }
};

/// This form gives only the gradient that comes through the velocity. The gradient with respect to
/// the carried field is u.grad(weight).
struct TransposedFluxForm : ReturnsVelocityGradient {
  static constexpr bool reads_carried = true;

  template <class Real, class Value>
  KOKKOS_INLINE_FUNCTION void to_grid(const Wavevector<Real>& k, const Value& weight,
                                      const Value& /*f*/, ModePair<Real>* fields) const {
    fields[0] = packed_gradient(k, weight);
  }

  template <class Value>
  KOKKOS_INLINE_FUNCTION void on_grid(const Value* flow, Value* fields) const {
    fields[0] = flow[1].re * fields[0];
  }
};

using AnyForm =
    std::variant<StressForm, FluxForm, TracerForm, CollocatedForm, CollocatedTracerForm, LeithForm,
                 SmagorinskyForm, StressAndSmagorinskyForm, TangentStressForm, TangentFluxForm,
                 TransposedStressForm, TransposedFluxForm>;

}  // namespace ierk
