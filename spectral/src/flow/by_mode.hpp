// The user's functions of the wavenumber, as tables over this rank's modes.
#pragma once

#include <ierk/message.hpp>
#include <ierk/simulation.hpp>

#include "fields/domain_parts.hpp"

namespace ierk {

/// Returns the values of `function` in the order of a Field, with 0 for the mean. It calls the
/// function from one thread, and once for both signs of ky.
inline std::vector<double> tabulate_by_mode(const Domain& domain, const OfWavenumber& function) {
  const Modes& modes = domain.parts().modes;
  std::vector<double> table(modes.size());
  domain.communicator().together([&] {
    modes.visit_all([&](const Mode& mode) {
      if (mode.j < 0) {
        table[mode.place] = table[modes.place_of(mode.i, -mode.j)];
      } else if (mode.k_squared() > 0) {
        table[mode.place] = function(std::sqrt(mode.k_squared()));
      }
    });
  });
  return table;
}

/// Returns the largest value(mode) over the modes of all ranks, without the mean.
template <class Value>
double highest_by_mode(const Domain& domain, const Value& value) {
  double highest = -HUGE_VAL;
  domain.parts().modes.visit_all([&](const Mode& mode) {
    if (mode.k_squared() > 0) highest = std::max(highest, value(mode));
  });
  return domain.communicator().max(highest);
}

inline constexpr const char* no_force_under_inversion =
    "a body force has no meaning under an inversion, since the vorticity is then no curl; give the "
    "forcing of the vorticity";

inline Wavevector<double> wavevector(const Modes& modes, const Mode& mode,
                                     const Inversion& inversion) {
  Wavevector<double> k = modes.wavevector(mode.i, mode.j);
  if (!inversion.factors().empty()) k.inversion = inversion.factors()[mode.place];
  return k;
}

/// Gives inversion.velocity(q)[axis] without computing the other component.
Field velocity_component(const Field& q, int axis, const Inversion& inversion);

}  // namespace ierk
