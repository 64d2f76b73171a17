/* The Korteweg-de Vries equation u_t = -u_xxx - 3 (u^2)_x in physical space, on the Fourier solver
 * with a complex symbol. A soliton of speed c keeps its shape (c / 2) sech^2(sqrt(c) x / 2). */
#include <ierk/fourier.h>
#include <math.h>
#include <nvector/nvector_serial.h>

enum { POINTS = 256 };
static const int points = POINTS;
static const double length = 40;
static const double speed = 2;

typedef struct {
  SUNLinearSolver dispersion, derivative;
} Operators;

/* The operator -d^3/dx^3 has the symbol -(ik)^3 = i k^3. */
static void dispersion_symbol(const double* k, double value[2], void* data) {
  (void)data;
  value[0] = 0;
  value[1] = k[0] * k[0] * k[0];
}

static void derivative_symbol(const double* k, double value[2], void* data) {
  (void)data;
  value[0] = 0;
  value[1] = k[0];
}

static int implicit_terms(double t, N_Vector u, N_Vector tendency, void* data) {
  (void)t;
  return IERKApplyDiagonalOperator(((Operators*)data)->dispersion, u, tendency);
}

static int explicit_terms(double t, N_Vector u, N_Vector tendency, void* data) {
  (void)t;
  N_VProd(u, u, tendency);
  N_VScale(-3, tendency, tendency);
  return IERKApplyDiagonalOperator(((Operators*)data)->derivative, tendency, tendency);
}

static double soliton(int i, double t) {
  const double x = remainder(i * length / POINTS - speed * t, length);
  return speed / 2 / pow(cosh(sqrt(speed) * x / 2), 2);
}

int main(void) {
  SUNContext context = NULL;
  SUNContext_Create(SUN_COMM_NULL, &context);
  N_Vector state = N_VNew_Serial(POINTS, context);
  double* u = N_VGetArrayPointer(state);
  for (int i = 0; i < POINTS; ++i) u[i] = soliton(i, 0);

  void* arkode = ARKStepCreate(explicit_terms, implicit_terms, 0, state, context);
  Operators operators;
  IERKCreateComplexFourierSolver(arkode, IERK_REAL_STATE, 1, &points, &length, dispersion_symbol,
                                 NULL, &operators.dispersion);
  IERKCreateComplexFourierSolver(arkode, IERK_REAL_STATE, 1, &points, &length, derivative_symbol,
                                 NULL, &operators.derivative);
  ARKodeSetUserData(arkode, &operators);
  ARKodeSetLinearSolver(arkode, operators.dispersion, NULL);
  ARKodeSetLinear(arkode, 0);
  ARKodeSStolerances(arkode, 1e-8, 1e-8);
  ARKodeSetMaxNumSteps(arkode, 10000);
  IERKSetMethod(arkode, "ierk411-opt");

  double t = 0;
  const int flag = ARKodeEvolve(arkode, 2.5, state, &t, ARK_NORMAL);
  double error = 0;
  for (int i = 0; i < POINTS; ++i) error += pow(u[i] - soliton(i, t), 2) / POINTS;
  printf("RMS distance from the soliton at t = %g: %.2e\n", t, sqrt(error));

  ARKodeFree(&arkode);
  SUNLinSolFree(operators.dispersion);
  SUNLinSolFree(operators.derivative);
  N_VDestroy(state);
  SUNContext_Free(&context);
  return flag == 0 && sqrt(error) < 1e-6 ? 0 : 1;
}
