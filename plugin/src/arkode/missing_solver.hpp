#pragma once

#include "arkode/settings.hpp"

namespace ierk {

/// Without a linear solver, ARKStep's Newton iteration calls a null pointer. If none is attached
/// before the set-up, this attaches a stand-in that fails with a message instead. The application's
/// own solver replaces it, and an iteration that needs none never calls it.
void attach_stand_in_solver(void* arkode_mem, const IntegratorSettings& settings);

}  // namespace ierk
