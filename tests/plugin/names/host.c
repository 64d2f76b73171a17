/* A framework that knows nothing of ierk, and takes its two tables by name. Its arguments are
 * pairs IMPLICIT EXPLICIT, of which the last counts, or else options for ARKodeSetOptions. It
 * prints the order that it observes on y' = cos t - y^2 + (2 + sin t)^2. A part without a table
 * must be left out, so it is wrong on purpose. */
#include <arkode/arkode_arkstep.h>
#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdlib.h>
#include <string.h>
#include <sunlinsol/sunlinsol_dense.h>

static double exact(double t) { return 2 + sin(t); }

static double explicit_share; /* of the right-hand side */

static int evaluate(double share, double t, N_Vector y, N_Vector f) {
  N_VConst(share * (cos(t) - pow(NV_Ith_S(y, 0), 2) + pow(exact(t), 2)), f);
  return 0;
}

static int explicit_part(double t, N_Vector y, N_Vector f, void* data) {
  (void)data;
  return evaluate(explicit_share > 0 ? explicit_share : 99, t, y, f);
}

static int implicit_part(double t, N_Vector y, N_Vector f, void* data) {
  (void)data;
  return evaluate(explicit_share < 1 ? 1 - explicit_share : 99, t, y, f);
}

static int name_tables(void* arkode, int count, char** arguments) {
#if SUNDIALS_VERSION_MAJOR * 100 + SUNDIALS_VERSION_MINOR >= 705
  if (strncmp(arguments[1], "arkode.", 7) == 0)
    return ARKodeSetOptions(arkode, NULL, NULL, count, arguments);
#endif
  int flag = 0;
  for (int n = 1; n + 1 < count && flag == 0; n += 2)
    flag = ARKStepSetTableName(arkode, arguments[n], arguments[n + 1]);
  return flag;
}

static double error_of(double step, int count, char** arguments) {
  SUNContext context = NULL;
  SUNContext_Create(SUN_COMM_NULL, &context);
  N_Vector y = N_VNew_Serial(1, context);
  N_VConst(exact(0), y);
  void* arkode = ARKStepCreate(getenv("HOST_IS_IMPLICIT") ? NULL : explicit_part, implicit_part, 0,
                               y, context);
  if (name_tables(arkode, count, arguments) != 0) exit(2);
  SUNMatrix matrix = SUNDenseMatrix(1, 1, context);
  SUNLinearSolver solver = SUNLinSol_Dense(y, matrix, context);
  if (explicit_share < 1) {
    ARKodeSetLinearSolver(arkode, solver, matrix);
    ARKodeSetMaxNonlinIters(arkode, 30);
  }
  ARKodeSStolerances(arkode, 1e-13, 1e-14);
  ARKodeSetFixedStep(arkode, step);
  ARKodeSetStopTime(arkode, 1);
  double t = 0;
  if (ARKodeEvolve(arkode, 1, y, &t, ARK_NORMAL) < 0) exit(1);
  const double error = fabs(NV_Ith_S(y, 0) - exact(1));
  ARKodeFree(&arkode);
  SUNLinSolFree(solver);
  SUNMatDestroy(matrix);
  N_VDestroy(y);
  SUNContext_Free(&context);
  return error;
}

int run_host(int count, char** arguments) {
  if (count < 3) return 2;
  explicit_share = 0.25;
  if (strstr(arguments[count - 2], "NONE") != NULL) explicit_share = 1;
  if (strstr(arguments[count - 1], "NONE") != NULL || getenv("HOST_IS_IMPLICIT"))
    explicit_share = 0;
  printf("%.2f\n", log2(error_of(0.02, count, arguments) / error_of(0.01, count, arguments)));
  fflush(stdout);
  return 0;
}
