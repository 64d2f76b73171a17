// The implicit terms. The symbol, the checks, the budgets and their names all follow from this
// list.
#pragma once

#include <ierk/simulation.hpp>

#include "fields/modes.hpp"

namespace ierk {

/// It damps a mode at the rate factor * |k|^(2 power).
struct LinearTerm {
  const char* name;
  double Flow::*factor;
  int power;
  int Flow::*order;  ///< multiplies the power, unless it is null
  double DissipationByTerm::*dissipation;
};

inline constexpr std::array linear_terms{
    LinearTerm{"viscosity", &Flow::viscosity, 1, nullptr, &DissipationByTerm::viscosity},
    LinearTerm{"hyperviscosity", &Flow::hyperviscosity, 1, &Flow::hyperviscosity_order,
               &DissipationByTerm::hyperviscosity},
    LinearTerm{"drag", &Flow::drag, 0, nullptr, &DissipationByTerm::drag},
    LinearTerm{"hypoviscosity", &Flow::hypoviscosity, -1, &Flow::hypoviscosity_order,
               &DissipationByTerm::hypoviscosity},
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
      double result = 1;  // by repeated squaring, which is far quicker than std::pow
      double base = k_squared;
      for (int rest = std::abs(power); rest > 0; rest /= 2, base *= base) {
        if (rest % 2 == 1) result *= base;
      }
      return power < 0 ? factor / result : factor * result;
    }
  };

  /// These two throw BadSetting for an impossible term.
  Damping(const Flow& flow, const Modes& modes);
  Damping(const Tracer& tracer, int number, const Modes& modes);

  /// Those that are not zero.
  [[nodiscard]] const std::vector<Term>& terms() const { return terms_; }

  [[nodiscard]] double rate(double k_squared) const {
    double sum = 0;
    for (const Term& term : terms_) sum += term.rate(k_squared);
    return sum;
  }

 private:
  void add(const std::string& subject, const Term& term, const Modes& modes);

  std::vector<Term> terms_;
};

}  // namespace ierk
