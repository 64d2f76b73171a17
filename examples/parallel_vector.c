/* The plugin's tables, controller and diagonal solver on SUNDIALS' NVECTOR_PARALLEL.
 *
 * Each rank holds some of the logistic equations y_i' = -r_i y_i + y_i^2, whose solutions are
 * known. The steps do not depend on the number of ranks. */
#include <ierk/ierk.h>
#include <math.h>
#include <nvector/nvector_parallel.h>
#include <stdlib.h>

enum { EQUATIONS = 101 };

static int square(double t, N_Vector y, N_Vector tendency, void* solver) {
  (void)t, (void)solver;
  N_VProd(y, y, tendency);
  return 0;
}

static int decay(double t, N_Vector y, N_Vector tendency, void* solver) {
  (void)t;
  return IERKApplyDiagonalOperator(solver, y, tendency);
}

static void check(int flag) {
  if (flag < 0) MPI_Abort(MPI_COMM_WORLD, EXIT_FAILURE);
}

int main(int count, char** arguments) {
  int rank = 0;
  int ranks = 0;
  MPI_Init(&count, &arguments);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  const int first = EQUATIONS * rank / ranks;
  const int owned = EQUATIONS * (rank + 1) / ranks - first;

  SUNContext context = NULL;
  check(SUNContext_Create(MPI_COMM_WORLD, &context));
  N_Vector y = N_VNew_Parallel(MPI_COMM_WORLD, owned, EQUATIONS, context);
  N_Vector symbol = N_VClone(y);
  double* minus_rate = N_VGetArrayPointer(symbol);
  for (int i = 0; i < owned; ++i) minus_rate[i] = -2.0 - first - i;
  N_VConst(1, y);

  void* arkode = ARKStepCreate(square, decay, 0, y, context);
  SUNLinearSolver solver = NULL;
  SUNAdaptController controller = NULL;
  check(IERKSetMethod(arkode, "ierk411-opt"));
  check(IERKCreateDiagonalSolver(arkode, symbol, &solver));
  check(ARKodeSetLinearSolver(arkode, solver, NULL));
  check(ARKodeSetLinear(arkode, 0));
  check(ARKodeSetUserData(arkode, solver));
  check(IERKCreateController(IERK_ATS_LDLB, 1e-4, 0.5, context, &controller));
  check(IERKAttachController(arkode, controller));
  check(ARKodeSetMaxNumSteps(arkode, 10000));

  double t = 0;
  long steps = 0;
  check(ARKodeEvolve(arkode, 1, y, &t, ARK_NORMAL));
  check(ARKodeGetNumSteps(arkode, &steps));
  for (int i = 0; i < owned; ++i) {
    const double r = -minus_rate[i];
    N_VGetArrayPointer(y)[i] -= r / (1 + (r - 1) * exp(r * t));
  }
  const double error = sqrt(N_VDotProd(y, y));
  if (rank == 0) printf("%ld steps, error %.2e\n", steps, error);

  ARKodeFree(&arkode);
  SUNAdaptController_Destroy(controller);
  SUNLinSolFree(solver);
  N_VDestroy(symbol);
  N_VDestroy(y);
  SUNContext_Free(&context);
  MPI_Finalize();
  return error < 1e-7 ? EXIT_SUCCESS : EXIT_FAILURE;
}
