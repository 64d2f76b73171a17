// What IERKSetMethod costs on three unknowns, against the same tables and settings made by ARKODE's
// own calls. It prints the ratios for a step, and for a whole life of five steps.
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_dense.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <ierk/ierk.hpp>

namespace {

using ierk::Owned;

int source(double time, N_Vector /*y*/, N_Vector f, void* /*data*/) {
  N_VConst(2 + std::sin(time), f);
  return 0;
}

int loss(double /*time*/, N_Vector y, N_Vector f, void* /*data*/) {
  N_VProd(y, y, f);
  N_VScale(-1, f, f);
  return 0;
}

class Problem {
 public:
  explicit Problem(SUNContext context)
      : y_(N_VNew_Serial(3, context)),
        matrix_(SUNDenseMatrix(3, 3, context), SUNMatDestroy),
        solver_(SUNLinSol_Dense(y_.get(), matrix_.get(), context)) {
    const Owned<void*> arkode = create(true);
    ARKodeButcherTable implicit = nullptr;
    ARKodeButcherTable explicit_ = nullptr;
    ARKStepGetCurrentButcherTables(arkode.get(), &implicit, &explicit_);
    implicit_.reset(ARKodeButcherTable_Copy(implicit));
    explicit_table_.reset(ARKodeButcherTable_Copy(explicit_));
  }

  double seconds(bool uses_ierk, int lives, int steps) const {
    const auto start = std::chrono::steady_clock::now();
    for (int life = 0; life < lives; ++life) {
      const Owned<void*> arkode = create(uses_ierk);
      double time = 0;
      for (int step = 0; step < steps; ++step) {
        if (ARKodeEvolve(arkode.get(), 1e3, y_.get(), &time, ARK_ONE_STEP) != 0) return NAN;
      }
    }
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  }

 private:
  [[nodiscard]] Owned<void*> create(bool uses_ierk) const {
    N_VConst(1, y_.get());
    Owned<void*> arkode(ARKStepCreate(source, loss, 0, y_.get(), y_->sunctx));
    ARKodeSetLinearSolver(arkode.get(), solver_.get(), matrix_.get());
    ARKodeSetMaxStep(arkode.get(), 0.01);
    if (uses_ierk) {
      IERKSetMethod(arkode.get(), "ierk411-opt");
    } else {
      ARKStepSetTables(arkode.get(), 4, 3, implicit_.get(), explicit_table_.get());
      ARKodeSetNonlinCRDown(arkode.get(), 0.98);
    }
    return arkode;
  }

  Owned<N_Vector> y_;
  std::unique_ptr<_generic_SUNMatrix, void (*)(SUNMatrix)> matrix_;
  Owned<SUNLinearSolver> solver_;
  Owned<ARKodeButcherTable> implicit_;
  Owned<ARKodeButcherTable> explicit_table_;
};

double median_ratio(const Problem& problem, int lives, int steps) {
  std::vector<double> ratios(41);
  for (double& ratio : ratios)
    ratio = problem.seconds(true, lives, steps) / problem.seconds(false, lives, steps);
  std::ranges::sort(ratios);
  return ratios[ratios.size() / 2];
}

}  // namespace

int main() {
  SUNContext created = nullptr;
  SUNContext_Create(SUN_COMM_NULL, &created);
  const Owned<SUNContext> context(created);
  const Problem problem(created);
  std::printf("%.2f %.2f\n", median_ratio(problem, 1, 5000), median_ratio(problem, 300, 5));
}
