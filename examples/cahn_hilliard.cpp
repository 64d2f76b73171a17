// The Cahn-Hilliard equation u_t = (u^3 - u - e^2 u_xx)_xx in physical space, on the diagonal
// solver. Two blurred interfaces sharpen to the known profile tanh(distance / (sqrt(2) e)).
#include <ierk/fourier.h>
#include <nvector/nvector_serial.h>

#include <cmath>
#include <ierk/ierk.hpp>

namespace {

constexpr int points = 256;
constexpr double length = 1;
constexpr double width = 0.02;    // e
constexpr double stabiliser = 2;  // moves the stiff part of the cubic term to the implicit side

struct Operators {
  SUNLinearSolver implicit = nullptr;
  SUNLinearSolver laplacian = nullptr;
};

double implicit_symbol(const double* k, void* /*data*/) {
  return -k[0] * k[0] * (width * width * k[0] * k[0] + stabiliser);
}

double laplacian_symbol(const double* k, void* /*data*/) { return -k[0] * k[0]; }

int implicit_terms(double /*time*/, N_Vector state, N_Vector tendency, void* data) {
  return IERKApplyDiagonalOperator(static_cast<Operators*>(data)->implicit, state, tendency);
}

int explicit_terms(double /*time*/, N_Vector state, N_Vector tendency, void* data) {
  const double* u = N_VGetArrayPointer(state);
  double* f = N_VGetArrayPointer(tendency);
  for (int i = 0; i < points; ++i) f[i] = u[i] * (u[i] * u[i] - 1 - stabiliser);
  return IERKApplyDiagonalOperator(static_cast<Operators*>(data)->laplacian, tendency, tendency);
}

double profile(int i, double thickness) {
  return std::tanh((length / 4 - std::abs(i * length / points - length / 2)) /
                   (std::sqrt(2) * thickness));
}

}  // namespace

int main() {
  SUNContext context = nullptr;
  SUNContext_Create(SUN_COMM_NULL, &context);
  const ierk::Owned<SUNContext> context_owner(context);
  const ierk::Owned<N_Vector> state(N_VNew_Serial(points, context));
  double* u = N_VGetArrayPointer(state.get());
  for (int i = 0; i < points; ++i) u[i] = profile(i, 2 * width);

  const ierk::Owned<void*> arkode(
      ARKStepCreate(explicit_terms, implicit_terms, 0, state.get(), context));
  Operators operators;
  IERKCreateFourierSolver(arkode.get(), 1, &points, &length, implicit_symbol, nullptr,
                          &operators.implicit);
  IERKCreateFourierSolver(arkode.get(), 1, &points, &length, laplacian_symbol, nullptr,
                          &operators.laplacian);
  const ierk::Owned<SUNLinearSolver> implicit_owner(operators.implicit);
  const ierk::Owned<SUNLinearSolver> laplacian_owner(operators.laplacian);
  ARKodeSetUserData(arkode.get(), &operators);
  ARKodeSetLinearSolver(arkode.get(), operators.implicit, nullptr);
  ARKodeSetLinear(arkode.get(), 0);
  ARKodeSStolerances(arkode.get(), 1e-8, 1e-8);
  ARKodeSetMaxNumSteps(arkode.get(), 10000);
  IERKSetMethod(arkode.get(), "ierk35-opt");

  double time = 0;
  if (ARKodeEvolve(arkode.get(), 0.3, state.get(), &time, ARK_NORMAL) != 0) return 1;
  double error = 0;
  for (int i = 0; i < points; ++i) error += std::pow(u[i] - profile(i, width), 2) / points;
  std::printf("RMS distance from the equilibrium at t = %g: %.2e\n", time, std::sqrt(error));
  return std::sqrt(error) < 1e-6 ? 0 : 1;
}
