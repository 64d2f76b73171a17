// The tables [time] and [ats] of a case.
#pragma once

#include "case/case.hpp"

namespace ierk::program {

Stepping read_stepping(Settings& settings, const Initial& initial, const Resolved& resumed);

}  // namespace ierk::program
