// A function of a run and its derivatives, for the tests on one rank and on several.
#pragma once

#include <ierk/derivatives.hpp>

#include "flows.hpp"

namespace ierk::test {

inline double product_of(const Field& a, const Field& b) {
  return N_VDotProd(a.vector(), b.vector());
}

inline Field smooth_field(const Domain& domain, std::uint64_t seed) {
  return domain.gaussian_field([](double k) { return 4 / (1 + k * k); }, seed);
}

/// The sum of the products of seeded weights with the fields at all the times.
inline double objective_of(const std::vector<Field>& fields) {
  double sum = 0;
  for (std::size_t n = 0; n < fields.size(); ++n)
    sum += product_of(smooth_field(fields[n].domain(), 100 + n), fields[n]);
  return sum;
}

inline Gradient gradient_of(Linearization& run, const Domain& domain) {
  return run.adjoint([&](std::size_t n) { return smooth_field(domain, 100 + n); });
}

/// Each term that the derivatives cover is present or absent by the seed.
inline Flow random_covered_flow(const Domain& domain, Control control, unsigned seed) {
  std::mt19937 random(seed);
  const auto has = [&] { return random() % 2 == 0; };
  const Flow all = with_geophysics(domain, control);
  Flow flow = has() ? forced(domain) : Flow{.viscosity = 0.02};
  if (has()) flow.beta = all.beta;
  if (has()) flow.mean_flow = all.mean_flow;
  if (has()) flow.hyperviscosity = all.hyperviscosity;
  if (has()) flow.hypoviscosity = all.hypoviscosity;
  if (has()) flow.damping = all.damping;
  if (has()) flow.topography = all.topography;
  if (has()) flow.random_forcing = all.random_forcing;
  if (has()) flow.deformation_radius = all.deformation_radius;
  if (has() && !flow.deformation_radius) flow.inversion = [](double k) { return 1 / k; };
  return flow;
}

/// Between the objective's change by the tangent and by the adjoint, relative to the size of the
/// terms.
inline double gap_between_tangent_and_adjoint(Linearization& run, const Domain& domain) {
  const Change change{smooth_field(domain, 7), smooth_field(domain, 8)};
  const Gradient gradient = gradient_of(run, domain);
  const double by_start = product_of(gradient.vorticity, change.vorticity);
  const double by_forcing = product_of(gradient.forcing, *change.forcing);
  return std::abs(objective_of(run.tangent({&change, 1})[0]) - by_start - by_forcing) /
         (std::abs(by_start) + std::abs(by_forcing));
}

}  // namespace ierk::test
