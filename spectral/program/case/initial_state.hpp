// From a case's formulas and files to its initial fields, with warnings about what had to be
// changed.
#pragma once

#include "case/case.hpp"

namespace ierk::program {

struct InitialState {
  FlowState state;
  std::array<double, 2> mean_flow = {};  ///< the mean of the initial velocities
};

/// Returns the initial state without its random field.
InitialState given_state(const Case& setup, const Domain& domain, const Inversion& inversion);

void add_random_vorticity(const Case& setup, const Inversion& inversion, std::uint64_t seed,
                          Field& vorticity);

}  // namespace ierk::program
