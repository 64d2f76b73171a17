/* Moves one entry from the first rank to the second, while a third keeps its share. The run goes on
 * under the controller, and an outdated diagonal solver is refused on every rank. */
#include <ierk/ierk.h>
#include <math.h>
#include <nvector/nvector_parallel.h>

static int decay(double t, N_Vector y, N_Vector f, void* data) {
  (void)t, (void)data;
  N_VScale(-1, y, f);
  return 0;
}

static SUNLinearSolver attach_solver(void* arkode, N_Vector like) {
  SUNLinearSolver solver = NULL;
  N_Vector symbol = N_VClone(like);
  N_VConst(-1, symbol);
  IERKCreateDiagonalSolver(arkode, symbol, &solver);
  ARKodeSetLinearSolver(arkode, solver, NULL);
  N_VDestroy(symbol);
  return solver;
}

int main(void) {
  int rank = 0;
  MPI_Init(NULL, NULL);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  SUNContext context = NULL;
  SUNContext_Create(MPI_COMM_WORLD, &context);
  const int shares[3] = {3, 5, 4};
  N_Vector before = N_VNew_Parallel(MPI_COMM_WORLD, 4, 12, context);
  N_Vector after = N_VNew_Parallel(MPI_COMM_WORLD, shares[rank], 12, context);
  N_VConst(1, before);
  void* arkode = ARKStepCreate(decay, decay, 0, before, context);
  IERKSetMethod(arkode, "ierk49-opt");
  IERKUseController(arkode, IERK_ATS_LDLB, 0.05, 0.1, NULL);
  SUNLinearSolver outdated = attach_solver(arkode, before);
  double t = 0;
  ARKodeSetStopTime(arkode, 1);
  ARKodeEvolve(arkode, 1, before, &t, ARK_NORMAL);

  N_VConst(N_VMin(before), after);
  ARKodeResize(arkode, after, 1, t, NULL, NULL);
  ARKodeSetLinearSolver(arkode, outdated, NULL);
  const int is_refused = ARKodeEvolve(arkode, 2, after, &t, ARK_NORMAL) < 0;
  attach_solver(arkode, after);
  const int flag = ARKodeEvolve(arkode, 2, after, &t, ARK_NORMAL);
  const double error = fabs(N_VMin(after) - exp(-4)) + fabs(N_VMaxNorm(after) - exp(-4));
  MPI_Finalize();
  return is_refused && flag == 0 && error < 1e-6 ? 0 : 1;
}
