// This header is for libraries that build on the plugin, as ierk::spectral does. It has what they
// need of an integrator, and the boundary of a C interface, where exceptions become error codes and
// SUNDIALS messages.
#pragma once

#include <functional>
#include <ierk/message.hpp>

namespace ierk {

/// Throws unless `arkode_mem` is an ARKStep integrator, of the release that ierk was compiled for.
void require_arkstep(void* arkode_mem);

/// Returns the integrator's context. The result is null if `arkode_mem` is null, or if SUNDIALS is
/// another release than ierk was compiled for.
SUNContext integrator_context(void* arkode_mem) noexcept;

/// Returns ARKODE's own vector of error weights, which has the shape of the state. The result is
/// null in the same cases as that of integrator_context().
N_Vector error_weights(void* arkode_mem) noexcept;

/// Creates a context. Unlike SUNContext_Create, it does not reopen the application's log files,
/// which would empty them.
Owned<SUNContext> make_private_context();

/// Functions that let the solver from IERKCreateStageSolver make fewer passes over the vectors.
struct StageShortcuts {
  /// Setting this declares that the implicit part is `symbol * y + g(t)`, so that a solve need not
  /// evaluate it. The function adds `factor * g(time)` to the vector, and returns 0, or a negative
  /// number on failure. It cannot be combined with ARKodeSetDeduceImplicitRhs.
  std::function<int(double time, double factor, N_Vector vector)> add_source;
  /// Set this if the vector can compute
  /// `x = (b + gamma * symbol * prediction) / (1 - gamma * symbol)`, entry by entry, in one
  /// operation. A solver with transforms or a complex symbol does not call it.
  std::function<void(double gamma, N_Vector symbol, N_Vector b, N_Vector prediction, N_Vector x)>
      fused_solve;
};

/// Gives the shortcuts to a solver from IERKCreateDiagonalSolver. It throws BadInput if it cannot.
void set_stage_shortcuts(SUNLinearSolver diagonal, StageShortcuts shortcuts);

/// Returns the data that IERKSetDiagonalTransforms gave a diagonal solver together with `forward`,
/// or null if the solver has other transforms or none. It throws BadInput for any other kind of
/// solver.
void* transform_data(SUNLinearSolver diagonal, IERKTransformFn forward);

/// Tells whether the vector computes on the host, in the array that N_VGetArrayPointer gives.
bool has_host_array(N_Vector vector);

/// Reports the exception that is being handled, and returns its error code. Call it in a catch
/// block. The context may be null.
int report_current_exception(SUNContext context, const char* function) noexcept;

/// Sends a warning to the context's logger, or to stderr if the context is null.
void warn(SUNContext context, const char* function, const std::string& message);

/// Runs `body`, and turns any exception into a message and an error code for a C caller.
template <class Body>
int guarded(SUNContext context, const char* function, const Body& body) noexcept {
  try {
    body();
    return SUN_SUCCESS;
  } catch (...) {
    return report_current_exception(context, function);
  }
}

/// Throws BadInput if the argument that is called `name` is null.
inline void require_pointer(const void* pointer, const char* name) {
  require(pointer != nullptr, name, " is NULL");
}

/// Throws std::runtime_error if `flag` says that a SUNDIALS call failed.
inline void check(int flag, const char* action) {
  if (flag < 0) throw std::runtime_error(concat("SUNDIALS could not ", action, " (", flag, ")"));
}

/// Returns a newly created SUNDIALS object, or throws std::bad_alloc if it is null.
template <class Handle>
Handle allocated(Handle handle) {
  if (handle == nullptr) throw std::bad_alloc();
  return handle;
}

/// Returns the context of a SUNDIALS object, or null if the object is null.
template <class Handle>
SUNContext context_of(Handle handle) noexcept {
  return handle != nullptr ? handle->sunctx : nullptr;
}

}  // namespace ierk
