// A SUNNonlinearSolver for linear stages: one exact Newton step, taken in ARKStep's own vectors.
#include <ierk/detail/report.hpp>

#include "solvers/diagonal_solver.hpp"

using namespace ierk;

namespace {

struct StageSolver {
  SUNLinearSolver diagonal = nullptr;
  SUNNonlinSolSysFn residual = nullptr;
};

StageSolver& content_of(SUNNonlinearSolver self) {
  return *static_cast<StageSolver*>(self->content);
}

/// The vector for this stage's implicit term, which is free until ARKStep evaluates that term.
N_Vector spare_vector(void* arkode_mem) {
  double time = 0;
  double gamma = 0;
  N_Vector unused = nullptr;
  N_Vector implicit_term = nullptr;
  void* user_data = nullptr;
  ARKodeGetNonlinearSystemData(arkode_mem, &time, &unused, &unused, &implicit_term, &gamma, &unused,
                               &user_data);
  return implicit_term;
}

int solve(SUNNonlinearSolver self, N_Vector /*prediction*/, N_Vector correction,
          N_Vector /*weights*/, double /*tolerance*/, sunbooleantype /*call_setup*/,
          void* arkode_mem) {
  const int refusal = guarded(self->sunctx, "SUNNonlinSolSolve", [&] {
    require(content_of(self).residual != nullptr, "the stage solver was attached in mid-run; ",
            "attach it before the first ARKodeEvolve, or follow it with ARKStepReInit");
    require_made_for(content_of(self).diagonal, arkode_mem);
  });
  if (refusal != 0) return ARK_NLS_OP_ERR;
  // ARKStep starts from a correction of zero, so the residual may take its place.
  const int residual_flag = content_of(self).residual(correction, correction, arkode_mem);
  if (residual_flag != 0) return residual_flag;
  N_Vector update = spare_vector(arkode_mem);
  const int flag = SUNLinSolSolve(content_of(self).diagonal, nullptr, update, correction, 0);
  if (flag != 0) return flag > 0 ? SUN_NLS_CONV_RECVR : ARK_LSOLVE_FAIL;
  N_VScale(-1, update, correction);
  return SUN_SUCCESS;
}

}  // namespace

int IERKCreateStageSolver(SUNLinearSolver diagonal, SUNNonlinearSolver* solver) {
  return guarded(context_of(diagonal), __func__, [&] {
    require_pointer(solver, "solver");
    *solver = nullptr;
    require(diagonal != nullptr, "the linear solver is missing (NULL)");
    require(SUNLinSolGetType(diagonal) == SUNLINEARSOLVER_MATRIX_EMBEDDED,
            "the linear solver needs a matrix or iterates; use IERKCreateDiagonalSolver");
    auto content = std::make_unique<StageSolver>(StageSolver{diagonal});

    SUNNonlinearSolver self = allocated(SUNNonlinSolNewEmpty(diagonal->sunctx));
    self->content = content.release();
    self->ops->gettype = [](SUNNonlinearSolver) { return SUNNONLINEARSOLVER_ROOTFIND; };
    self->ops->solve = solve;
    self->ops->setsysfn = [](SUNNonlinearSolver s, SUNNonlinSolSysFn residual) -> SUNErrCode {
      content_of(s).residual = residual;
      return SUN_SUCCESS;
    };
    self->ops->initialize = [](SUNNonlinearSolver s) {
      return SUNLinSolInitialize(content_of(s).diagonal);
    };
    // Under ARKodeSetAutonomous, ARKStep saves the evaluation of the first iteration.
    self->ops->getcuriter = [](SUNNonlinearSolver, int* iteration) -> SUNErrCode {
      *iteration = 0;
      return SUN_SUCCESS;
    };
    self->ops->getnumiters = [](SUNNonlinearSolver, long* iterations) -> SUNErrCode {
      *iterations = 1;
      return SUN_SUCCESS;
    };
    self->ops->free = [](SUNNonlinearSolver s) -> SUNErrCode {
      delete &content_of(s);
      SUNNonlinSolFreeEmpty(s);
      return SUN_SUCCESS;
    };
    *solver = self;
  });
}
