// A SUNLinearSolver for (I - gamma L) x = b, where L is diagonal in the state's own basis or in one
// that a pair of transforms reaches.
#include "solvers/diagonal_solver.hpp"

#include <limits>

#include "arkode/integrator.hpp"
#include "solvers/symbol.hpp"
#include "solvers/transforms.hpp"

using namespace ierk;

namespace {

class DiagonalSolver {
 public:
  DiagonalSolver(std::shared_ptr<Integrator> integrator, Symbol symbol)
      : integrator_(std::move(integrator)), symbol_(std::move(symbol)), shape_(symbol_.entries()) {}

  /// ARKODE calls this at each of its set-ups.
  void initialize() {
    const IntegratorSettings settings = read_settings(memory());
    require(!settings.has_mass_matrix, "the diagonal solver takes no mass matrix");
    if (settings.has_embedded_solver) forbid_skipped_solves();
    N_Vector like_state = integrator_->vectors().scratch;
    require_on_all_ranks(like_state, [&] { require_state_shape(like_state, "the state"); });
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
    N_Vector state = last_state();
    Owned<N_Vector> spectrum = clone_of(symbol_.entries());
    transforms.require_inverses(state, spectrum.get());
    transforms.require_compatible(symbol_, state);
    shape_ = Shape(state);
    takes_host_arrays_ = has_host_array(state);
    spectrum_ = std::move(spectrum);
    transforms_ = std::move(transforms);
  }

  [[nodiscard]] const Transforms& transforms() const { return transforms_; }

  void set_symbol(N_Vector entries) {
    Symbol symbol = symbol_.with_entries(entries);
    if (spectrum_ && symbol.kind() == Symbol::Kind::complex) {
      N_Vector state = last_state();
      require_on_all_ranks(clone_of(state).get(), [&] { require_state_shape(state, "the state"); });
      transforms_.require_compatible(symbol, state);
    }
    symbol_ = std::move(symbol);
  }

  void apply(N_Vector y, N_Vector result) {
    require_state_shape(y, "y");
    require_state_shape(result, "result");
    N_Vector in = to_diagonal_basis(y);
    symbol_.multiply(in, spectrum_ ? in : result);
    from_diagonal_basis(result);
  }

  /// Returns false if the system is singular at this step size.
  bool solve(N_Vector x, N_Vector b) {
    double gamma = 0;
    check(ARKodeGetCurrentGamma(memory(), &gamma), "get gamma");
    require_state_shape(b, "the right-hand side b");
    require_state_shape(x, "the solution x");
    if (prediction != nullptr && shortcuts.fused_solve && !spectrum_ &&
        symbol_.kind() == Symbol::Kind::real && !symbol_.may_be_singular(gamma)) {
      shortcuts.fused_solve(gamma, symbol_.entries(), b, prediction, x);
      return true;
    }
    if (prediction != nullptr) {
      apply(prediction, x);
      N_VLinearSum(gamma, x, 1, b, x);
      b = x;
    }
    N_Vector in = to_diagonal_basis(b);
    if (!symbol_.solve(gamma, in, spectrum_ ? in : x)) return false;
    from_diagonal_basis(x);
    return true;
  }

  StageShortcuts shortcuts;
  N_Vector prediction = nullptr;  ///< It is set only within solve_stage.
  int last_flag = SUN_SUCCESS;

 private:
  [[nodiscard]] void* memory() const {
    require(integrator_->memory() != nullptr, "the integrator that the diagonal solver was ",
            "created for has been freed; create one for each integrator");
    return integrator_->memory();
  }

  [[nodiscard]] N_Vector last_state() const {
    (void)memory();
    return integrator_->vectors().last_state;
  }

  /// Throws BadInput unless the vector has the type and the lengths of a state on this rank.
  void require_state_shape(N_Vector vector, const char* name) const {
    require_storage(vector, name);
    if (!spectrum_) require_operations(vector, name);
    require(shape_.has_type_of(vector) || (takes_host_arrays_ && has_host_array(vector)), name,
            " is a vector of another type than the ",
            spectrum_ ? "state"
                      : "symbol. Without transforms, make the symbol by N_VClone of the state");
    require(
        shape_.has_lengths_of(vector), name, " has ", length_of(vector),
        " entries, but the diagonal solver was made for ", shape_.length(),
        " (or for another share of them). Without transforms the symbol must be as long as the ",
        "state. Attach a new solver right after ARKodeResize");
    if (!spectrum_ && symbol_.kind() == Symbol::Kind::complex) require_pairs(vector, name);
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
  Symbol symbol_;
  Shape shape_;                     ///< of the state
  bool takes_host_arrays_ = false;  ///< Transforms can take a host array in a vector of any type.
  Transforms transforms_;
  Owned<N_Vector> spectrum_;  ///< exists only with transforms
};

int solve(SUNLinearSolver self, SUNMatrix /*matrix*/, N_Vector x, N_Vector b,
          double /*tolerance*/) {
  auto& solver = *static_cast<DiagonalSolver*>(self->content);
  bool solved = false;
  if (guarded(self->sunctx, "SUNLinSolSolve", [&] { solved = solver.solve(x, b); }) != 0) {
    // ARKODE would read a code that it does not know as success.
    return solver.last_flag = SUN_ERR_EXT_FAIL;
  }
  return solver.last_flag = solved ? SUN_SUCCESS : SUNLS_LUFACT_FAIL;
}

DiagonalSolver& content_of(SUNLinearSolver solver) {
  require(solver != nullptr, "the linear solver is missing (NULL)");
  require(solver->ops != nullptr && solver->ops->solve == solve,
          "the linear solver was not created by IERKCreateDiagonalSolver");
  return *static_cast<DiagonalSolver*>(solver->content);
}

int create_diagonal_solver(const char* function, Symbol::Kind kind, void* arkode_mem,
                           N_Vector symbol, SUNLinearSolver* solver) {
  SUNContext context = arkode_mem != nullptr ? integrator_context(arkode_mem) : context_of(symbol);
  return guarded(context, function, [&] {
    require_pointer(solver, "solver");
    *solver = nullptr;
    require_pointer(symbol, "symbol");
    const IntegratorSettings settings = read_settings(arkode_mem);
    require(settings.has_implicit_part, "the integrator has no implicit part");
    auto content = std::make_unique<DiagonalSolver>(Integrator::of(arkode_mem, &settings),
                                                    Symbol(kind, symbol));

    SUNLinearSolver self = allocated(SUNLinSolNewEmpty(context));
    self->content = content.release();
    self->ops->gettype = [](SUNLinearSolver) { return SUNLINEARSOLVER_MATRIX_EMBEDDED; };
    self->ops->getid = [](SUNLinearSolver) { return SUNLINEARSOLVER_CUSTOM; };
    self->ops->solve = solve;
    self->ops->initialize = [](SUNLinearSolver s) {
      return guarded(s->sunctx, "SUNLinSolInitialize", [&] { content_of(s).initialize(); });
    };
    // ARKODE calls setatimes when the solver is attached, and setzeroguess before a solve.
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

}  // namespace

void ierk::require_made_for(SUNLinearSolver solver, void* arkode_mem) {
  if (solver->ops->solve == solve) content_of(solver).require_made_for(arkode_mem);
}

void ierk::set_stage_shortcuts(SUNLinearSolver diagonal, StageShortcuts shortcuts) {
  require(shortcuts.add_source != nullptr, "the shortcuts lack add_source");
  content_of(diagonal).shortcuts = std::move(shortcuts);
}

void* ierk::transform_data(SUNLinearSolver diagonal, IERKTransformFn forward) {
  const Transforms& transforms = content_of(diagonal).transforms();
  return transforms.to_spectrum == forward ? transforms.data.get() : nullptr;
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
  return create_diagonal_solver(__func__, Symbol::Kind::real, arkode_mem, symbol, solver);
}

int IERKCreateComplexDiagonalSolver(void* arkode_mem, N_Vector symbol, SUNLinearSolver* solver) {
  return create_diagonal_solver(__func__, Symbol::Kind::complex, arkode_mem, symbol, solver);
}

int IERKSetDiagonalSymbol(SUNLinearSolver solver, N_Vector symbol) {
  return guarded(context_of(solver), __func__, [&] { content_of(solver).set_symbol(symbol); });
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
  return guarded(context_of(solver), __func__, [&] { content_of(solver).apply(y, result); });
}
