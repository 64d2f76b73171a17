// A SUNLinearSolver for (I - gamma L) x = b, where L is diagonal in the state's own basis or in one
// that a pair of transforms reaches. It uses N_Vector operations alone, so any vector will do.
#include <limits>

#include "solvers/diagonal_solver.hpp"

#include <ierk/detail/report.hpp>
#include "arkode/integrator.hpp"
#include "arkode/vectors.hpp"

using namespace ierk;

namespace {

struct Transforms {
  IERKTransformFn forward = nullptr;
  IERKTransformFn backward = nullptr;
  std::shared_ptr<void> data;
};

class DiagonalSolver {
 public:
  DiagonalSolver(void* arkode_mem, N_Vector symbol)
      : integrator_(Integrator::of(arkode_mem)), symbol_(clone(symbol)) {
    require(symbol->ops->nvprod != nullptr && symbol->ops->nvgetlength != nullptr,
            "the solver needs a vector with N_VProd and N_VGetLength");
    N_Vector work = symbol_.get();
    N_VConst(0, work);
    require(N_VWrmsNorm(symbol, work) == 0, "the symbol holds a value that is not finite");
    const auto extreme = [&](double sign) {
      N_VAbs(symbol, work);
      N_VLinearSum(0.5, work, 0.5 * sign, symbol, work);
      return sign * N_VMaxNorm(work);
    };
    highest_ = extreme(1);
    lowest_ = extreme(-1);
    N_VScale(1, symbol, work);
    state_length_ = N_VGetLength(error_weights(arkode_mem));
  }

  /// At each of ARKODE's set-ups.
  void initialize() {
    const IntegratorSettings settings = read_settings(integrator()->memory());
    require(!settings.has_mass_matrix, "the diagonal solver takes no mass matrix");
    if (settings.has_embedded_solver) forbid_skipped_solves();
  }

  /// ARKODE takes this solver for an iterative one, and skips it when the residual looks small.
  /// Under loose tolerances that turns an implicit stage into an explicit one.
  void forbid_skipped_solves() const {
    check(ARKodeSetEpsLin(integrator()->memory(), std::numeric_limits<double>::min()),
          "set the linear solver's tolerance");
  }

  void require_made_for(void* arkode_mem) const {
    require(integrator()->memory() == arkode_mem,
            "the diagonal solver was created for another integrator; create one for each");
  }

  void set_transforms(Transforms transforms) {
    spectrum_ = clone(symbol_.get());
    scratch_ = clone(symbol_.get());
    transforms_ = std::move(transforms);
  }

  void apply(N_Vector y, N_Vector result) {
    require_fit(y);
    require_fit(result);
    N_Vector in = to_diagonal_basis(y);
    N_VProd(symbol_.get(), in, spectrum_ ? in : result);
    from_diagonal_basis(result);
  }

  /// False if the system is singular at this step size.
  bool solve(N_Vector x, N_Vector b) {
    double gamma = 0;
    check(ARKodeGetCurrentGamma(integrator()->memory(), &gamma), "get gamma");
    require_fit(b);
    require_fit(x);
    N_Vector in = to_diagonal_basis(b);
    if (x == b && !scratch_) scratch_ = clone(symbol_.get());
    N_Vector diagonal = scratch_ ? scratch_.get() : x;
    N_VScale(-gamma, symbol_.get(), diagonal);
    N_VAddConst(diagonal, 1, diagonal);
    if (std::max(gamma * highest_, gamma * lowest_) > 0.5 && has_zero(diagonal)) return false;
    N_VDiv(in, diagonal, spectrum_ ? in : x);
    from_diagonal_basis(x);
    return true;
  }

  int last_flag = SUN_SUCCESS;

 private:
  static Owned<N_Vector> clone(N_Vector vector) {
    return Owned<N_Vector>(allocated(N_VClone(vector)));
  }

  [[nodiscard]] std::shared_ptr<Integrator> integrator() const {
    std::shared_ptr<Integrator> found = integrator_.lock();
    require(found != nullptr, "the integrator that the diagonal solver was created for has been ",
            "freed; create one for each integrator");
    return found;
  }

  void require_fit(N_Vector state) const {
    const sunindextype length = N_VGetLength(state);
    require(have_same_length(state, symbol_.get()) || (spectrum_ && length == state_length_),
            "the state has ", length, " entries, but the diagonal solver was made for ",
            spectrum_ ? state_length_ : N_VGetLength(symbol_.get()),
            " (or for another share of them). Without transforms the symbol must be as long as ",
            "the state. Attach a new solver right after ARKodeResize");
  }

  bool has_zero(N_Vector diagonal) {
    if (!inverse_) inverse_ = clone(diagonal);
    N_VInv(diagonal, inverse_.get());
    return N_VMaxNorm(inverse_.get()) > 0.01 / std::numeric_limits<double>::epsilon();
  }

  void transform(IERKTransformFn function, N_Vector in, N_Vector out, const char* name) const {
    const int flag = function(in, out, transforms_.data.get());
    if (flag != 0) throw std::runtime_error(concat("the ", name, " transform failed with ", flag));
  }

  N_Vector to_diagonal_basis(N_Vector vector) {
    if (!spectrum_) return vector;
    transform(transforms_.forward, vector, spectrum_.get(), "forward");
    return spectrum_.get();
  }

  void from_diagonal_basis(N_Vector result) const {
    if (spectrum_) transform(transforms_.backward, spectrum_.get(), result, "backward");
  }

  std::weak_ptr<Integrator> integrator_;
  Owned<N_Vector> symbol_;
  double highest_ = 0;
  double lowest_ = 0;
  sunindextype state_length_ = 0;
  Transforms transforms_;
  Owned<N_Vector> spectrum_;  // these three exist only once they are needed
  Owned<N_Vector> scratch_;
  Owned<N_Vector> inverse_;
};

int solve(SUNLinearSolver self, SUNMatrix /*matrix*/, N_Vector x, N_Vector b,
          double /*tolerance*/) {
  auto& solver = *static_cast<DiagonalSolver*>(self->content);
  bool solved = false;
  if (guarded(self->sunctx, "SUNLinSolSolve", [&] { solved = solver.solve(x, b); }) != 0) {
    return solver.last_flag = SUN_ERR_EXT_FAIL;  // ARKODE takes a code it doesn't know for success
  }
  return solver.last_flag = solved ? SUN_SUCCESS : SUNLS_LUFACT_FAIL;
}

DiagonalSolver& content_of(SUNLinearSolver solver) {
  require(solver != nullptr, "the linear solver is missing (NULL)");
  require(solver->ops != nullptr && solver->ops->solve == solve,
          "the linear solver was not created by IERKCreateDiagonalSolver");
  return *static_cast<DiagonalSolver*>(solver->content);
}

}  // namespace

void ierk::require_made_for(SUNLinearSolver solver, void* arkode_mem) {
  if (solver->ops->solve == solve) content_of(solver).require_made_for(arkode_mem);
}

int IERKCreateDiagonalSolver(void* arkode_mem, N_Vector symbol, SUNLinearSolver* solver) {
  SUNContext context = arkode_mem != nullptr ? integrator_context(arkode_mem) : context_of(symbol);
  return guarded(context, __func__, [&] {
    require_pointer(solver, "solver");
    *solver = nullptr;
    require_pointer(symbol, "symbol");
    require_arkstep(arkode_mem);
    require(read_settings(arkode_mem).has_implicit_part, "the integrator has no implicit part");
    auto content = std::make_unique<DiagonalSolver>(arkode_mem, symbol);

    SUNLinearSolver self = allocated(SUNLinSolNewEmpty(context));
    self->content = content.release();
    self->ops->gettype = [](SUNLinearSolver) { return SUNLINEARSOLVER_MATRIX_EMBEDDED; };
    self->ops->getid = [](SUNLinearSolver) { return SUNLINEARSOLVER_CUSTOM; };
    self->ops->solve = solve;
    self->ops->initialize = [](SUNLinearSolver s) {
      return guarded(s->sunctx, "SUNLinSolInitialize", [&] { content_of(s).initialize(); });
    };
    // ARKODE calls the first of these when the solver is attached, and the second before a solve.
    self->ops->setatimes = [](SUNLinearSolver s, void* attacher, SUNATimesFn) {
      return guarded(s->sunctx, "ARKodeSetLinearSolver",
                     [&] { content_of(s).require_made_for(attacher); });
    };
    self->ops->setzeroguess = [](SUNLinearSolver s, sunbooleantype) {
      return guarded(s->sunctx, "SUNLinSolSolve", [&] { content_of(s).forbid_skipped_solves(); });
    };
    self->ops->lastflag = [](SUNLinearSolver s) -> sunindextype {
      return static_cast<DiagonalSolver*>(s->content)->last_flag;
    };
    self->ops->free = [](SUNLinearSolver s) -> SUNErrCode {
      delete static_cast<DiagonalSolver*>(s->content);
      SUNLinSolFreeEmpty(s);
      return SUN_SUCCESS;
    };
    *solver = self;
  });
}

int IERKSetDiagonalTransforms(SUNLinearSolver solver, IERKTransformFn forward,
                              IERKTransformFn backward, void* data, void (*free_data)(void*)) {
  return guarded(context_of(solver), __func__, [&] {
    std::shared_ptr<void> owner(
        data, free_data != nullptr ? free_data : +[](void*) {});
    require(forward != nullptr && backward != nullptr, "a transform is NULL");
    content_of(solver).set_transforms({forward, backward, std::move(owner)});
  });
}

int IERKApplyDiagonalOperator(SUNLinearSolver solver, N_Vector y, N_Vector result) {
  return guarded(context_of(solver), __func__, [&] {
    require_pointer(y, "y");
    require_pointer(result, "result");
    content_of(solver).apply(y, result);
  });
}
