// A SUNNonlinearSolver for linear stages: one exact Newton step, taken in ARKStep's own vectors.
#include <ierk/extension.hpp>

#include "arkode/vectors.hpp"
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

/// ARKStep's equation is: correction = known + gamma f(time, prediction + correction).
struct Stage {
  explicit Stage(void* arkode_mem) {
    N_Vector unused = nullptr;
    void* user_data = nullptr;
    ARKodeGetNonlinearSystemData(arkode_mem, &time, &prediction, &unused, &spare, &gamma, &known,
                                 &user_data);
  }

  double time = 0;
  double gamma = 0;
  N_Vector prediction = nullptr;
  N_Vector known = nullptr;
  /// This vector is free until ARKStep evaluates the implicit term into it.
  N_Vector spare = nullptr;
};

int outcome_of(int solver_flag) {
  if (solver_flag == 0) return SUN_SUCCESS;
  return solver_flag > 0 ? SUN_NLS_CONV_RECVR : ARK_LSOLVE_FAIL;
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
  SUNLinearSolver diagonal = content_of(self).diagonal;
  const Stage stage(arkode_mem);
  if (const StageShortcuts* shortcuts = shortcuts_of(diagonal)) {
    int flag = -1;
    guarded(self->sunctx, "SUNNonlinSolSolve",
            [&] { flag = shortcuts->add_source(stage.time, stage.gamma, stage.known); });
    if (flag != 0) return ARK_RHSFUNC_FAIL;
    return outcome_of(solve_stage(diagonal, correction, stage.known, stage.prediction));
  }
  // ARKStep starts from a correction of zero, so the residual may take its place.
  const int residual_flag = content_of(self).residual(correction, correction, arkode_mem);
  if (residual_flag != 0) return residual_flag;
  const int flag = SUNLinSolSolve(diagonal, nullptr, stage.spare, correction, 0);
  if (flag == 0) N_VScale(-1, stage.spare, correction);
  return outcome_of(flag);
}

}  // namespace

int IERKCreateStageSolver(SUNLinearSolver diagonal, SUNNonlinearSolver* solver) {
  return guarded(context_of(diagonal), __func__, [&] {
    require_pointer(solver, "solver");
    *solver = nullptr;
    check_sundials_version();
    require(diagonal != nullptr, "the linear solver is missing (NULL)");
    require(diagonal->ops != nullptr && diagonal->ops->gettype != nullptr &&
                diagonal->ops->solve != nullptr,
            "the linear solver lacks the operation SUNLinSolGetType or SUNLinSolSolve");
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
