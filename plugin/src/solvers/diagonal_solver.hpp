#pragma once

#include <ierk/ierk.h>

namespace ierk {

/// Throws BadInput if `solver` is a diagonal solver of ours that belongs to another integrator.
void require_made_for(SUNLinearSolver solver, void* arkode_mem);

}  // namespace ierk
