#include "stepping/stage_solver.hpp"

#include <ierk/detail/report.hpp>

#include "fields/fourier_vector.hpp"
#include "flow/state_vector.hpp"

namespace ierk {

StageSolver::StageSolver(LinearStage& stage, SUNContext context)
    : stage_(stage), handle_(allocated(SUNNonlinSolNewEmpty(context))) {
  handle_->content = this;
  SUNNonlinearSolver_Ops ops = handle_->ops;
  ops->gettype = [](SUNNonlinearSolver) { return SUNNONLINEARSOLVER_ROOTFIND; };
  ops->setsysfn = [](SUNNonlinearSolver, SUNNonlinSolSysFn) -> SUNErrCode { return SUN_SUCCESS; };
  ops->solve = [](SUNNonlinearSolver self, N_Vector, N_Vector correction, N_Vector, double,
                  sunbooleantype, void* arkode_mem) {
    return static_cast<StageSolver*>(self->content)->solve(correction, arkode_mem);
  };
  ops->free = [](SUNNonlinearSolver self) -> SUNErrCode {
    SUNNonlinSolFreeEmpty(self);
    return SUN_SUCCESS;
  };
}

/// ARKStep's equation is: correction = known + gamma f(prediction + correction).
int StageSolver::solve(N_Vector correction, void* arkode_mem) noexcept {
  double time = 0;
  double gamma = 0;
  N_Vector prediction = nullptr;
  N_Vector known = nullptr;
  N_Vector unused = nullptr;
  void* user_data = nullptr;
  ARKodeGetNonlinearSystemData(arkode_mem, &time, &prediction, &unused, &unused, &gamma, &known,
                               &user_data);
  if (stage_.add_implicit_forcing(time, gamma, known) != 0) return ARK_RHSFUNC_FAIL;
  for (int part = 0; part < field_count(known); ++part) {
    solve_diagonal_stage(gamma, part_of(known, part), part_of(prediction, part),
                         part_of(stage_.symbol(), part), part_of(correction, part));
  }
  std::ranges::copy(tracer_means(known), tracer_means(correction).begin());  // nothing damps them
  work_ = {prediction, known, correction};
  return SUN_SUCCESS;
}

void StageSolver::discard_work() {
  for (N_Vector vector : std::exchange(work_, {})) {
    for (int part = 0; vector != nullptr && part < field_count(vector); ++part)
      discard_entries(part_of(vector, part));
  }
}

}  // namespace ierk
