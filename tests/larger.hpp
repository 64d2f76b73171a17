#pragma once

#include <cmath>

namespace ierk::test {

/// Unlike std::max, it keeps a NaN, which then fails whatever bound is put on the result.
inline double larger(double a, double b) { return std::isnan(a) || a > b ? a : b; }

}  // namespace ierk::test
