#include "output/exact_solution.hpp"

#include <cmath>

#include "case/field_checks.hpp"

namespace ierk::program {

ExactSolution::ExactSolution(const Case& setup, const Domain& domain, Inversion inversion)
    : inversion_(std::move(inversion)) {
  for (const ExactTerm& term : setup.exact) {
    term.amplitude(setup.stepping.start);  // refuses a bad start before anything is written
    std::vector<double> values;
    Field field =
        domain.sample([&](double x, double y) { return values.emplace_back(term.field(x, y)); });
    terms_.push_back({term.amplitude, std::move(values), std::move(field)});
  }
  measure_beyond_grid(setup, domain);
}

void ExactSolution::measure_beyond_grid(const Case& setup, const Domain& domain) {
  const std::vector<ExactTerm>& terms = setup.exact;
  constexpr double rounding = 1e-24;
  std::vector<std::size_t> places;
  std::vector<Formula> formulas;
  for (std::size_t n = 0; n < terms.size(); ++n) {
    if (misfit(terms[n].field, domain) < rounding) continue;
    places.push_back(n);
    formulas.push_back(terms[n].field);
  }
  if (places.empty()) return;

  const Domain fine = resolving_domain(formulas, domain, rounding);
  const Inversion inversion = setup.inversion_on(fine);
  std::vector<Field> rests;
  for (std::size_t n = 0; n < places.size(); ++n) {
    Field& rest = rests.emplace_back(fine.sample(formulas[n]));
    terms_[places[n]].field = domain.resample(rest);
    rest.add(-1, fine.resample(terms_[places[n]].field));
    const std::array psi{GivenField{inversion.stream_function(rest)}};
    const Field curl_of_velocity = vorticity_of(GivenAs::stream_function, psi);
    for (std::size_t m = 0; m <= n; ++m) {
      const Field other_psi = inversion.stream_function(rests[m]);
      const double times = m == n ? 1 : 2;
      beyond_grid_[{places[n], places[m]}] = {
          times * N_VDotProd(rest.vector(), rests[m].vector()),
          times * N_VDotProd(curl_of_velocity.vector(), other_psi.vector()),
          times * N_VDotProd(psi[0].fluctuation.vector(), other_psi.vector())};
    }
  }
}

Errors ExactSolution::errors(const Field& vorticity, double time) const {
  const std::vector<double> values = vorticity.values();
  std::vector<double> exact(values.size());
  Field difference = vorticity;
  for (const Term& term : terms_) {
    const double amplitude = term.amplitude(time);
    difference.add(-amplitude, term.field);
    for (std::size_t p = 0; p < exact.size(); ++p) exact[p] += amplitude * term.values[p];
  }
  double mixed = 0;
  for (std::size_t p = 0; p < exact.size(); ++p) {
    const double size = std::abs(exact[p]);
    mixed = std::max(mixed, std::abs(values[p] - exact[p]) / (size > 1e-8 ? size : 1));
  }
  const auto [u, v] = inversion_.velocity(difference);
  Errors result{difference.norm(), std::hypot(u.norm(), v.norm()),
                inversion_.stream_function(difference).norm(),
                vorticity.domain().communicator().max(mixed)};
  std::array<double, 3> beyond{};
  for (const auto& [pair, products] : beyond_grid_) {
    const double factor = terms_[pair[0]].amplitude(time) * terms_[pair[1]].amplitude(time);
    for (std::size_t n = 0; n < beyond.size(); ++n) beyond[n] += factor * products[n];
  }
  for (std::size_t n = 0; n < beyond.size(); ++n)
    result[n] = std::hypot(result[n], std::sqrt(std::max(beyond[n], 0.0)));
  return result;
}

}  // namespace ierk::program
