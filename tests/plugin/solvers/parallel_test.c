/* Complex symbols on three ranks, of which the last holds no entries. A rank that decided alone
 * would leave the others waiting. tests/long/test_parallel_solver.py builds and runs this. */
#include <ierk/ierk.h>

#if SUNDIALS_MPI_ENABLED && __has_include(<nvector/nvector_mpiplusx.h>)
#include <complex.h>
#include <math.h>
#include <nvector/nvector_mpiplusx.h>
#include <nvector/nvector_parallel.h>
#include <nvector/nvector_serial.h>

static int rank;
static SUNContext context;

static void expect(int holds, const char* what) {
  if (holds) return;
  fprintf(stderr, "failed on rank %d: %s\n", rank, what);
  MPI_Abort(MPI_COMM_WORLD, 1);
}

/* Six entries, of which the first rank holds `first`. */
static N_Vector new_vector(int is_plus_x, int first) {
  const int shares[3] = {first, 6 - first, 0};
  N_Vector vector =
      is_plus_x ? N_VMake_MPIPlusX(MPI_COMM_WORLD, N_VNew_Serial(shares[rank], context), context)
                : N_VNew_Parallel(MPI_COMM_WORLD, shares[rank], 6, context);
  N_VConst(1, vector);
  return vector;
}

static int implicit_term(double t, N_Vector y, N_Vector tendency, void* solver) {
  (void)t;
  return IERKApplyDiagonalOperator(solver, y, tendency);
}

static void test_on(int is_plus_x) {
  N_Vector y = new_vector(is_plus_x, 4);
  N_Vector symbol = new_vector(is_plus_x, 4);
  double complex* values = (double complex*)N_VGetArrayPointer(y);
  double complex* rates = (double complex*)N_VGetArrayPointer(symbol);
  const int pairs = 2 - rank;
  for (int i = 0; i < pairs; ++i) rates[i] = -1 - i + (2 + rank) * I;

  void* arkode = ARKStepCreate(NULL, implicit_term, 0, y, context);
  SUNLinearSolver solver = NULL;
  expect(IERKCreateComplexDiagonalSolver(arkode, new_vector(is_plus_x, 3), &solver) < 0,
         "odd shares");
  expect(IERKCreateComplexDiagonalSolver(arkode, new_vector(is_plus_x, 2), &solver) == 0, "pairs");
  expect(SUNLinSolInitialize(solver) < 0, "other shares than the state's");
  expect(IERKCreateComplexDiagonalSolver(arkode, symbol, &solver) == 0, "the solver");
  ARKodeSetUserData(arkode, solver);
  ARKodeSetLinearSolver(arkode, solver, NULL);
  ARKodeSetLinear(arkode, 0);
  IERKSetMethod(arkode, "euler");
  ARKodeSetFixedStep(arkode, 0.25);

  N_Vector other = new_vector(is_plus_x, 4);
  if (rank == 1) N_VGetArrayPointer(other)[1] = NAN;
  expect(IERKSetDiagonalSymbol(solver, other) < 0, "a value that is not finite on one rank");
  expect(IERKSetDiagonalSymbol(solver, new_vector(is_plus_x, 2)) < 0, "a symbol in other shares");
  expect(IERKSetDiagonalSymbol(solver, new_vector(!is_plus_x, 4)) < 0, "a symbol of another type");

  double t = 0;
  ARKodeSetStopTime(arkode, 1);
  expect(ARKodeEvolve(arkode, 1, y, &t, ARK_NORMAL) >= 0, "four steps");
  for (int i = 0; i < pairs; ++i)
    expect(cabs(values[i] - (1 + I) / cpow(1 - rates[i] / 4, 4)) < 1e-14, "backward Euler");

  if (rank == 1) rates[0] = 4;
  expect(IERKSetDiagonalSymbol(solver, symbol) == 0, "a new symbol");
  expect(ARKodeEvolve(arkode, 2, y, &t, ARK_NORMAL) < 0, "a step that is singular on one rank");
  expect(SUNLinSolLastFlag(solver) == SUNLS_LUFACT_FAIL, "its cause");
}

int main(void) {
  MPI_Init(NULL, NULL);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  SUNContext_Create(MPI_COMM_WORLD, &context);
  test_on(0);
  test_on(1);
  return MPI_Finalize();
}
#else
int main(void) { return fprintf(stderr, "this test needs a SUNDIALS with MPI\n"), 1; }
#endif
