#include "arkode/missing_solver.hpp"

#include <ierk/detail/report.hpp>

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
    SUNContext context = nullptr;
    check(SUNContext_Create(SUN_COMM_NULL, &context), "create a context");
    SUNLinearSolver made = allocated(SUNLinSolNewEmpty(context));
    made->ops->gettype = [](SUNLinearSolver) { return SUNLINEARSOLVER_MATRIX_EMBEDDED; };
    made->ops->solve = complain;
    return made;
  }();
  return solver;
}

}  // namespace

void guard_against_missing_solver(void* arkode_mem, const IntegratorSettings& settings) {
  if (!settings.has_implicit_part || has_started(arkode_mem)) return;
  SUNContext context = integrator_context(arkode_mem);
  // ARKStep wants a mass matrix solver to be of the linear solver's type, so it gets no stand-in.
  if (quietly(context, ARKodeGetLastLinFlag, arkode_mem) == ARKLS_LMEM_NULL &&
      quietly(context, ARKodeGetLastMassFlag, arkode_mem) == ARKLS_MASSMEM_NULL) {
    check(ARKodeSetLinearSolver(arkode_mem, stand_in(), nullptr), "attach a linear solver");
  }
}

}  // namespace ierk
