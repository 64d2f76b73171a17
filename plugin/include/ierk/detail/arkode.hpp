// What the other parts of ierk need of an ARKStep integrator beyond the C interface.
#pragma once

#include <ierk/ierk.hpp>

namespace ierk {

/// Null if `arkode_mem` is.
SUNContext integrator_context(void* arkode_mem) noexcept;

/// ARKODE's own vector of error weights, which has the shape of the state.
N_Vector error_weights(void* arkode_mem) noexcept;

/// IERKSetTables for a method as plain data. Throws BadInput.
void set_method(void* arkode_mem, const Method& method);

}  // namespace ierk
