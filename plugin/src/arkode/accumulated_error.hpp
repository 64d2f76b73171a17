// ARKODE sums the norms of its error test into an estimate of the accumulated error. While a
// StepTest takes the place of that test, the sum would mean nothing.
#pragma once

#include <ierk/detail/report.hpp>

#include "arkode/version.hpp"

namespace ierk {

/// Makes ARKodeGetAccumulatedError fail, where this SUNDIALS has it.
inline void stop_accumulating_error([[maybe_unused]] void* arkode_mem) {
#if IERK_SUNDIALS_AT_LEAST(7, 2)
  check(ARKodeSetAccumulatedErrorType(arkode_mem, ARK_ACCUMERROR_NONE), "stop accumulating error");
#endif
}

}  // namespace ierk
