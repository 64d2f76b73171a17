// ARKODE's own vectors, without a copy. They are good until ARKodeResize or ARKodeFree.
#pragma once

#include <ierk/detail/arkode.hpp>

namespace ierk {

/// The vector behind a getter such as ARKodeGetErrWeights; null if the getter fails.
N_Vector borrow(int (*getter)(void*, N_Vector), void* arkode_mem) noexcept;

/// The state at the end of the last accepted step.
N_Vector last_state(void* arkode_mem);

/// The state at the end of the attempt that is being judged.
N_Vector current_state(void* arkode_mem);

/// The vector in which ARKStep forms its error estimate, whether or not it is making one.
N_Vector error_estimate(void* arkode_mem);

/// On this rank and in all, as far as the vectors tell.
bool have_same_length(N_Vector one, N_Vector other);

}  // namespace ierk
