// What the other parts of ierk need of an ARKStep integrator beyond the C interface.
#pragma once

#include <ierk/ierk.hpp>

namespace ierk {

/// Null if `arkode_mem` is.
SUNContext integrator_context(void* arkode_mem) noexcept;

/// ARKODE's own vector of error weights, which has the shape of the state.
N_Vector error_weights(void* arkode_mem) noexcept;

/// Unlike SUNContext_Create, this does not reopen, and so empty, the application's log files.
Owned<SUNContext> make_private_context();

/// IERKSetTables for a method as plain data. Throws BadInput.
void set_method(void* arkode_mem, const Method& method);

/// Holds an object until ARKodeFree, or until another is kept in that role. Throws BadInput.
void keep_with_integrator(void* arkode_mem, const std::string& role, std::shared_ptr<void> object);

}  // namespace ierk
