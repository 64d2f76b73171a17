// From a case's formulas and files to fields, with warnings about what had to be changed.
#pragma once

#include "case/case.hpp"

namespace ierk::program {

/// The root mean square over the box.
double rms(const Field& field);

Field initial_vorticity(const Case& setup, const Domain& domain);

/// The case's flow with its forcing.
Flow forced_flow(const Case& setup, const Domain& domain);

}  // namespace ierk::program
