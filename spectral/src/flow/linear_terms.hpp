// The implicit terms: a list of those that damp by a power of |k|, and the user's own function. The
// symbol, the checks, the budgets and their names all follow from these.
#pragma once

#include <ierk/derivatives.hpp>

#include "fields/modes.hpp"

namespace ierk {

/// A term that damps a mode at the rate factor * |k|^(2 power).
struct LinearTerm {
  const char* name;
  double Flow::*factor;
  int power;
  int Flow::*order;  ///< Unless this is null, it multiplies the power.
  double DissipationByTerm::*dissipation;
  double Gradient::*gradient;

  [[nodiscard]] int power_in(const Flow& flow) const {
    return power * (order != nullptr ? flow.*order : 1);
  }
};

inline constexpr std::array linear_terms{
    LinearTerm{"viscosity", &Flow::viscosity, 1, nullptr, &DissipationByTerm::viscosity,
               &Gradient::viscosity},
    LinearTerm{"hyperviscosity", &Flow::hyperviscosity, 1, &Flow::hyperviscosity_order,
               &DissipationByTerm::hyperviscosity, &Gradient::hyperviscosity},
    LinearTerm{"drag", &Flow::drag, 0, nullptr, &DissipationByTerm::drag, &Gradient::drag},
    LinearTerm{"hypoviscosity", &Flow::hypoviscosity, -1, &Flow::hypoviscosity_order,
               &DissipationByTerm::hypoviscosity, &Gradient::hypoviscosity},
};

/// The terms that act on one field.
class Damping {
 public:
  struct Term {
    const LinearTerm* kind;
    double factor;
    int power;

    [[nodiscard]] double rate(double k_squared) const {
      if (k_squared == 0) return power == 0 ? factor : 0;
      double result = 1;  // Repeated squaring is far quicker than std::pow.
      double base = k_squared;
      for (int rest = std::abs(power); rest > 0; rest /= 2, base *= base) {
        if (rest % 2 == 1) result *= base;
      }
      return power < 0 ? factor / result : factor * result;
    }
  };

  /// These two throw BadSetting for an impossible term.
  Damping(const Flow& flow, const Domain& domain);
  Damping(const Tracer& tracer, int number, const Domain& domain);

  /// Returns the terms whose factor is not zero.
  [[nodiscard]] const std::vector<Term>& terms() const { return terms_; }

  [[nodiscard]] double rate_of_terms(double k_squared) const {
    double sum = 0;
    for (const Term& term : terms_) sum += term.rate(k_squared);
    return sum;
  }
  /// Tells whether the user has given a function `damping`. All ranks agree on that, even those
  /// without modes.
  [[nodiscard]] bool has_further_rates() const { return has_further_; }
  /// Returns the rate that the user's function gives.
  [[nodiscard]] double further_rate(const Mode& mode) const {
    return further_.empty() ? 0 : further_[mode.place];
  }
  [[nodiscard]] double rate(const Mode& mode) const {
    return rate_of_terms(mode.k_squared()) + further_rate(mode);
  }
  /// Returns the rate at which a tracer's mean decays.
  [[nodiscard]] double rate_of_mean() const { return rate_of_mean_; }

  /// Returns the rate at this share of the highest wavenumber along an axis. For the user's
  /// function it takes the least rate of any mode from there up.
  [[nodiscard]] double least_rate_from(double share) const;
  /// Returns the highest negated rate, or 0 if nothing grows.
  [[nodiscard]] double fastest_growth() const { return fastest_growth_; }

 private:
  void add(const std::string& subject, const Term& term, const Modes& modes);
  void add_further(const std::string& subject, const OfWavenumber& function, const Domain& domain);

  static constexpr int bands = 25;

  std::vector<Term> terms_;
  double top_;  ///< This is the lower of the two axes' highest wavenumbers.
  bool has_further_ = false;
  std::vector<double> further_;
  /// Entry n is the least further rate from the band n of wavenumbers up.
  std::array<double, bands + 1> least_further_{};
  double rate_of_mean_ = 0;
  double fastest_growth_ = 0;
};

}  // namespace ierk
