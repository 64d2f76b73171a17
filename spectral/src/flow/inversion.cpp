#include <ierk/checks.hpp>

#include "flow/by_mode.hpp"

namespace ierk {
namespace {

/// Multiplies each mode by (a k^2)^power, which is 1 for the Navier-Stokes equations.
Field rescaled(Field field, std::span<const double> factors, double power) {
  if (factors.empty()) return field;
  const Domain::Parts& parts = field.domain().parts();
  require(factors.size() == parts.modes.size(), "the field belongs to another domain");
  Complex* values = coefficients(field.vector());
  parts.for_each_mode([&](const Mode& mode) {
    const double ratio = factors[mode.place] * mode.k_squared();
    if (ratio > 0) values[mode.place] *= power == 1 ? ratio : std::pow(ratio, power);
  });
  return field;
}

}  // namespace

Inversion::Inversion(const Flow& flow, const Domain& domain) : is_general_(bool(flow.inversion)) {
  require_of({"flow.inversion", "flow.deformation_radius"},
             !flow.inversion || !flow.deformation_radius,
             "give either deformation_radius or inversion; a radius R is the inversion ",
             "1/(k^2 + 1/R^2)");
  const double radius = flow.deformation_radius.value_or(HUGE_VAL);
  require_of({"flow.deformation_radius"}, radius >= 1e-75,
             "the deformation radius must be positive, not ", radius);
  if (!flow.inversion && std::isinf(radius)) return;
  factors_ = std::make_shared<std::vector<double>>(tabulate_by_mode(domain, [&](double k) {
    const double factor = is_general_ ? flow.inversion(k) : 1 / (k * k + 1 / (radius * radius));
    require_of({"flow.inversion"}, is_positive(factor),
               "the inversion must be positive and finite, but is ", factor, " at k = ", k);
    return factor;
  }));
}

Field Inversion::stream_function(const Field& q) const {
  return rescaled(ierk::stream_function(q), factors(), 1);
}

std::array<Field, 2> Inversion::velocity(const Field& q) const {
  return factors_ ? ierk::velocity(rescaled(q, factors(), 1)) : ierk::velocity(q);
}

Field velocity_component(const Field& q, int axis, const Inversion& inversion) {
  if (inversion.factors().empty()) return velocity_component(q, axis);
  return velocity_component(rescaled(q, inversion.factors(), 1), axis);
}

double Inversion::mean_energy(const Field& q) const {
  return ierk::mean_energy(rescaled(q, factors(), 0.5));
}

Field Inversion::with_velocity_of(const Field& vorticity) const {
  return rescaled(vorticity, factors(), -1);
}

Field Inversion::with_energy_of(const Field& vorticity) const {
  return rescaled(vorticity, factors(), -0.5);
}

}  // namespace ierk
