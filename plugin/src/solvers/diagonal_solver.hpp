// What the stage solver needs of a diagonal solver. It may have been given a foreign one.
#pragma once

#include <ierk/extension.hpp>

namespace ierk {

/// Throws BadInput if `solver` is a diagonal solver of ours that belongs to another integrator.
void require_made_for(SUNLinearSolver solver, void* arkode_mem);

/// Null unless it is ours, and has been told the source of the implicit part.
const StageShortcuts* shortcuts_of(SUNLinearSolver solver);

/// SUNLinSolSolve for x = b + gamma L (prediction + x), which is a stage's equation.
int solve_stage(SUNLinearSolver solver, N_Vector x, N_Vector b, N_Vector prediction);

}  // namespace ierk
