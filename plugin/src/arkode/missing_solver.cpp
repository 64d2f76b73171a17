#include "arkode/missing_solver.hpp"

#include <ierk/detail/report.hpp>

#include "arkode/context.hpp"

namespace ierk {
namespace {

int complain(SUNLinearSolver /*self*/, SUNMatrix /*matrix*/, N_Vector x, N_Vector /*b*/,
             double /*tolerance*/) {
  return guarded(x->sunctx, "SUNLinSolSolve", [] {
    throw std::runtime_error("the linear solver is missing; attach one with ARKodeSetLinearSolver");
  });
}

/// ARKODE never frees a linear solver, so one without state serves every integrator.
SUNLinearSolver stand_in() {
  static SUNLinearSolver solver = [] {
    SUNLinearSolver made = allocated(SUNLinSolNewEmpty(inert_context()));
    made->ops->gettype = [](SUNLinearSolver) { return SUNLINEARSOLVER_MATRIX_EMBEDDED; };
    made->ops->solve = complain;
    return made;
  }();
  return solver;
}

}  // namespace

void attach_stand_in_solver(void* arkode_mem, const IntegratorSettings& settings) {
  // ARKStep wants a mass matrix solver to be of the linear solver's type, so it gets no stand-in.
  if (settings.has_implicit_part && !settings.has_linear_solver && !settings.has_mass_matrix &&
      !settings.has_stage_storage) {
    check(ARKodeSetLinearSolver(arkode_mem, stand_in(), nullptr), "attach a linear solver");
  }
}

}  // namespace ierk
