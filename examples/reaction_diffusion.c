/* An ordinary ARKStep code in C, with a serial vector and a band solver, that gains ierk's tables
 * and ATS-LDLB through the lines marked "ierk".
 *
 * Fisher's equation u_t = u_xx + u (1 - u) has the travelling front of Ablowitz and Zeppetella,
 * u = 1 / (1 + exp(x / sqrt(6) - 5 t / 6))^2, against which the result is checked. */
#include <ierk/ierk.h> /* ierk */
#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdlib.h>
#include <sunlinsol/sunlinsol_band.h>
#include <sunmatrix/sunmatrix_band.h>

enum { POINTS = 1600 };
static const double spacing = 0.05;

static double front(int i, double t) {
  const double x = (i - 0.5 * POINTS) * spacing;
  return pow(1 + exp(x / sqrt(6) - 5 * t / 6), -2);
}

static int react(double t, N_Vector state, N_Vector tendency, void* data) {
  const double* u = N_VGetArrayPointer(state);
  double* f = N_VGetArrayPointer(tendency);
  (void)t, (void)data;
  for (int i = 0; i < POINTS; ++i) f[i] = u[i] * (1 - u[i]);
  return 0;
}

/* The ends are far from the front, and insulated. */
static int diffuse(double t, N_Vector state, N_Vector tendency, void* data) {
  const double* u = N_VGetArrayPointer(state);
  double* f = N_VGetArrayPointer(tendency);
  (void)t, (void)data;
  for (int i = 0; i < POINTS; ++i) {
    f[i] = (u[i > 0 ? i - 1 : i] - 2 * u[i] + u[i < POINTS - 1 ? i + 1 : i]) / (spacing * spacing);
  }
  return 0;
}

static void check(int flag) {
  if (flag < 0) exit(EXIT_FAILURE); /* SUNDIALS' error handler has said why */
}

int main(void) {
  SUNContext context = NULL;
  check(SUNContext_Create(SUN_COMM_NULL, &context));
  N_Vector state = N_VNew_Serial(POINTS, context);
  double* u = N_VGetArrayPointer(state);
  for (int i = 0; i < POINTS; ++i) u[i] = front(i, 0);

  void* arkode = ARKStepCreate(react, diffuse, 0, state, context);
  SUNMatrix matrix = SUNBandMatrix(POINTS, 1, 1, context);
  SUNLinearSolver solver = SUNLinSol_Band(state, matrix, context);
  check(ARKodeSetLinearSolver(arkode, solver, matrix));
  check(ARKodeSetLinear(arkode, 0));
  check(ARKodeSStolerances(arkode, 1e-6, 1e-9));
  check(ARKodeSetMaxNumSteps(arkode, 10000));

  check(IERKSetMethod(arkode, "ierk411-opt")); /* ierk: under ARKODE's own error control */
  double t = 0;
  check(ARKodeEvolve(arkode, 2, state, &t, ARK_NORMAL));

  SUNAdaptController controller = NULL;
  check(IERKUseController(arkode, IERK_ATS_LDLB, 1e-4, 1.0, &controller));  /* ierk */
  check(IERKSetControllerParameter(controller, IERK_CELL_VOLUME, spacing)); /* ierk */
  check(ARKodeEvolve(arkode, 4, state, &t, ARK_NORMAL));

  check(IERKSetMethod(arkode, "ierk35:0.7")); /* ierk: over to one of the paper's tables */
  check(ARKodeEvolve(arkode, 6, state, &t, ARK_NORMAL));

  double error = 0;
  for (int i = 0; i < POINTS; ++i) error += pow(u[i] - front(i, t), 2) * spacing;
  printf("L2 error at t = %g: %.2e\n", t, sqrt(error));
  check(SUNAdaptController_Write(controller, stdout));

  ARKodeFree(&arkode);
  SUNAdaptController_Destroy(controller); /* ierk */
  SUNLinSolFree(solver);
  SUNMatDestroy(matrix);
  N_VDestroy(state);
  SUNContext_Free(&context);
  return sqrt(error) < 1e-4 ? EXIT_SUCCESS : EXIT_FAILURE; /* what the grid allows */
}
