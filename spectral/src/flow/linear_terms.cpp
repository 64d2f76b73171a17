#include "flow/linear_terms.hpp"

#include "flow/by_mode.hpp"

namespace ierk {

Damping::Damping(const Flow& flow, const Domain& domain) : top_(domain.parts().modes.top()) {
  const Modes& modes = domain.parts().modes;
  for (const LinearTerm& kind : linear_terms) {
    require_of({concat("flow.", kind.name, "_order")},
               kind.order == nullptr || flow.*kind.order >= 1, "the ", kind.name,
               "'s order must be 1 or more");
    add(concat("flow.", kind.name), {&kind, flow.*kind.factor, kind.power_in(flow)}, modes);
  }
  if (flow.damping) add_further("flow.damping", flow.damping, domain);
}

Damping::Damping(const Tracer& tracer, int number, const Domain& domain)
    : top_(domain.parts().modes.top()) {
  add(concat("tracer.", number, ".diffusivity"), {linear_terms.data(), tracer.diffusivity, 1},
      domain.parts().modes);
  if (!tracer.damping) return;
  add_further(concat("tracer.", number, ".damping"), tracer.damping, domain);
  domain.communicator().together([&] { rate_of_mean_ = tracer.damping(0); });
  if (!std::isfinite(rate_of_mean_)) rate_of_mean_ = 0;
  fastest_growth_ = std::max(fastest_growth_, -rate_of_mean_);
}

void Damping::add(const std::string& subject, const Term& term, const Modes& modes) {
  const std::string name = subject.substr(subject.rfind('.') + 1);
  require_of({subject}, is_nonnegative(term.factor), "the ", name, " must be 0 or more, not ",
             term.factor);
  if (term.factor == 0) return;
  const double highest = modes.largest_k_squared();
  const double lowest = modes.shell_width() * modes.shell_width();
  require_of({subject}, std::max(term.rate(highest), term.rate(lowest)) < 1e150,
             "the damping of a mode overflows; lower the ", name,
             term.kind->order != nullptr ? " or its order" : "");
  terms_.push_back(term);
}

void Damping::add_further(const std::string& subject, const OfWavenumber& function,
                          const Domain& domain) {
  has_further_ = true;
  further_ = tabulate_by_mode(domain, [&](double k) {
    const double value = function(k);
    require_of({subject}, std::abs(value) < 1e150, "the damping must be finite and under 1e150, ",
               "but is ", value, " at k = ", k);
    return value;
  });
  fastest_growth_ =
      std::max(0.0, highest_by_mode(domain, [&](const Mode& mode) { return -rate(mode); }));
  least_further_.fill(HUGE_VAL);
  domain.parts().modes.visit_all([&](const Mode& mode) {
    const double band = std::min<double>(bands, bands * std::sqrt(mode.k_squared()) / top_ + 1e-9);
    double& least = least_further_[static_cast<int>(band)];
    least = std::min(least, further_rate(mode));
  });
  for (int band = bands; band >= 0; --band) {
    const double above = band < bands ? least_further_[band + 1] : HUGE_VAL;
    least_further_[band] = std::min(above, -domain.communicator().max(-least_further_[band]));
  }
}

double Damping::least_rate_from(double share) const {
  const double k = share * top_;
  return rate_of_terms(k * k) + least_further_[static_cast<int>(share * bands + 1e-9)];
}

}  // namespace ierk
