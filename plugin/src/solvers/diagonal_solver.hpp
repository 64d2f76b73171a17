// What the stage solver needs of its linear solver, which may or may not be one of ours.
#pragma once

#include <ierk/extension.hpp>

namespace ierk {

/// Throws BadInput if `solver` is a diagonal solver of ours that belongs to another integrator.
void require_made_for(SUNLinearSolver solver, void* arkode_mem);

/// Returns null unless the solver is ours, and has been told the source of the implicit part.
const StageShortcuts* shortcuts_of(SUNLinearSolver solver);

/// Solves a stage's equation, x = b + gamma L (prediction + x), through SUNLinSolSolve.
int solve_stage(SUNLinearSolver solver, N_Vector x, N_Vector b, N_Vector prediction);

}  // namespace ierk
