#include "output/exact_solution.hpp"

#include <cmath>

namespace ierk::program {

ExactSolution::ExactSolution(const std::vector<Term>& terms, const Domain& domain) {
  for (const Term& term : terms) {
    term.amplitude(0);  // refuses a bad start before anything is written
    std::vector<double> values;
    Field field =
        domain.sample([&](double x, double y) { return values.emplace_back(term.field(x, y)); });
    parts_.push_back({term.amplitude, std::move(values), std::move(field)});
  }
}

Errors ExactSolution::errors(const Field& vorticity, double time) const {
  const std::vector<double> values = vorticity.values();
  std::vector<double> exact(values.size());
  Field difference = vorticity;
  for (const Part& part : parts_) {
    const double amplitude = part.amplitude(time);
    difference.add(-amplitude, part.field);
    for (std::size_t p = 0; p < exact.size(); ++p) exact[p] += amplitude * part.values[p];
  }
  double mixed = 0;
  for (std::size_t p = 0; p < exact.size(); ++p) {
    const double size = std::abs(exact[p]);
    mixed = std::max(mixed, std::abs(values[p] - exact[p]) / (size > 1e-8 ? size : 1));
  }
  const auto [u, v] = velocity(difference);
  return {difference.norm(), std::hypot(u.norm(), v.norm()), stream_function(difference).norm(),
          vorticity.domain().communicator().max(mixed)};
}

}  // namespace ierk::program
