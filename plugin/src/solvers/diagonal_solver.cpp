// A SUNLinearSolver for (I - gamma L) x = b, where L is diagonal in the state's own basis or in one
// that a pair of transforms reaches. It uses N_Vector operations alone, so any vector will do.
#include "solvers/diagonal_solver.hpp"

#include <limits>

#include "arkode/integrator.hpp"
#include "solvers/shape.hpp"
#include "solvers/transforms.hpp"

using namespace ierk;

namespace {

class DiagonalSolver {
 public:
  DiagonalSolver(std::shared_ptr<Integrator> integrator, N_Vector symbol)
      : integrator_(std::move(integrator)), symbol_(clone_of(symbol)), shape_(symbol) {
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
  }

  /// At each of ARKODE's set-ups.
  void initialize() {
    const IntegratorSettings settings = read_settings(memory());
    require(!settings.has_mass_matrix, "the diagonal solver takes no mass matrix");
    if (settings.has_embedded_solver) forbid_skipped_solves();
    // A rank whose share has stayed must refuse too, or it would wait for the others.
    N_Vector votes = integrator_->vectors().scratch;
    N_VConst(shape_.fits(votes) ? 0 : 1, votes);
    if (N_VMaxNorm(votes) > 0) refuse_shape(votes);
  }

  /// ARKODE takes this solver for an iterative one, and skips it when the residual looks small.
  /// Under loose tolerances that turns an implicit stage into an explicit one.
  void forbid_skipped_solves() const {
    check(ARKodeSetEpsLin(memory(), std::numeric_limits<double>::min()),
          "set the linear solver's tolerance");
  }

  void require_made_for(void* arkode_mem) const {
    require(memory() == arkode_mem,
            "the diagonal solver was created for another integrator; create one for each");
  }

  void set_transforms(Transforms transforms) {
    (void)memory();
    N_Vector state = integrator_->vectors().last_state;
    Owned<N_Vector> spectrum = clone_of(symbol_.get());
    transforms.require_inverses(state, spectrum.get());
    scratch_ = clone_of(symbol_.get());
    spectrum_ = std::move(spectrum);
    transforms_ = std::move(transforms);
    shape_ = Shape(state);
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
    check(ARKodeGetCurrentGamma(memory(), &gamma), "get gamma");
    require_fit(b);
    require_fit(x);
    const bool may_be_singular = std::max(gamma * highest_, gamma * lowest_) > 0.5;
    if (prediction != nullptr && shortcuts.fused_solve && !spectrum_ && !may_be_singular) {
      shortcuts.fused_solve(gamma, symbol_.get(), b, prediction, x);
      return true;
    }
    if (prediction != nullptr) {
      apply(prediction, x);
      N_VLinearSum(gamma, x, 1, b, x);
      b = x;
    }
    N_Vector in = to_diagonal_basis(b);
    if (x == b && !scratch_) scratch_ = clone_of(symbol_.get());
    N_Vector diagonal = scratch_ ? scratch_.get() : x;
    N_VScale(-gamma, symbol_.get(), diagonal);
    N_VAddConst(diagonal, 1, diagonal);
    if (may_be_singular && has_zero(diagonal)) return false;
    N_VDiv(in, diagonal, spectrum_ ? in : x);
    from_diagonal_basis(x);
    return true;
  }

  StageShortcuts shortcuts;
  N_Vector prediction = nullptr;  ///< within solve_stage
  int last_flag = SUN_SUCCESS;

 private:
  [[nodiscard]] void* memory() const {
    require(integrator_->memory() != nullptr, "the integrator that the diagonal solver was ",
            "created for has been freed; create one for each integrator");
    return integrator_->memory();
  }

  void require_fit(N_Vector state) const {
    if (!shape_.fits(state)) refuse_shape(state);
  }

  [[noreturn]] void refuse_shape(N_Vector state) const {
    refuse("the state has ", N_VGetLength(state), " entries, but the diagonal solver was made for ",
           shape_.length(), " (or for another share of them). Without transforms the symbol must ",
           "be as long as the state. Attach a new solver right after ARKodeResize");
  }

  bool has_zero(N_Vector diagonal) {
    if (!inverse_) inverse_ = clone_of(diagonal);
    N_VAbs(diagonal, inverse_.get());
    N_VAddConst(inverse_.get(), 1e-100, inverse_.get());  // a host may trap a division by zero
    N_VInv(inverse_.get(), inverse_.get());
    return N_VMaxNorm(inverse_.get()) > 0.01 / std::numeric_limits<double>::epsilon();
  }

  N_Vector to_diagonal_basis(N_Vector vector) {
    if (!spectrum_) return vector;
    transforms_.forward(vector, spectrum_.get());
    return spectrum_.get();
  }

  void from_diagonal_basis(N_Vector result) const {
    if (spectrum_) transforms_.backward(spectrum_.get(), result);
  }

  std::shared_ptr<Integrator> integrator_;
  Owned<N_Vector> symbol_;
  Shape shape_;  ///< of the state
  double highest_ = 0;
  double lowest_ = 0;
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

void ierk::set_stage_shortcuts(SUNLinearSolver diagonal, StageShortcuts shortcuts) {
  require(shortcuts.add_source != nullptr, "the shortcuts lack add_source");
  content_of(diagonal).shortcuts = std::move(shortcuts);
}

const StageShortcuts* ierk::shortcuts_of(SUNLinearSolver solver) {
  if (solver->ops->solve != solve || !content_of(solver).shortcuts.add_source) return nullptr;
  return &content_of(solver).shortcuts;
}

int ierk::solve_stage(SUNLinearSolver solver, N_Vector x, N_Vector b, N_Vector prediction) {
  content_of(solver).prediction = prediction;
  const int flag = SUNLinSolSolve(solver, nullptr, x, b, 0);
  content_of(solver).prediction = nullptr;
  return flag;
}

int IERKCreateDiagonalSolver(void* arkode_mem, N_Vector symbol, SUNLinearSolver* solver) {
  SUNContext context = arkode_mem != nullptr ? integrator_context(arkode_mem) : context_of(symbol);
  return guarded(context, __func__, [&] {
    require_pointer(solver, "solver");
    *solver = nullptr;
    require_pointer(symbol, "symbol");
    const IntegratorSettings settings = read_settings(arkode_mem);
    require(settings.has_implicit_part, "the integrator has no implicit part");
    auto content = std::make_unique<DiagonalSolver>(Integrator::of(arkode_mem, &settings), symbol);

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
