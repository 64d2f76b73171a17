// For libraries that build on the plugin, as ierk::spectral does: what they need of an integrator,
// and the boundary of a C interface, where exceptions become error codes and SUNDIALS messages.
#pragma once

#include <functional>
#include <ierk/message.hpp>

namespace ierk {

/// Throws unless `arkode_mem` is an ARKStep integrator, of the release that ierk was compiled for.
void require_arkstep(void* arkode_mem);

/// Null if `arkode_mem` is, or if the release is another.
SUNContext integrator_context(void* arkode_mem) noexcept;

/// ARKODE's own vector of error weights, which has the shape of the state. Null likewise.
N_Vector error_weights(void* arkode_mem) noexcept;

/// Unlike SUNContext_Create, this does not reopen, and so empty, the application's log files.
Owned<SUNContext> make_private_context();

/// What lets IERKCreateStageSolver solve a stage with fewer passes over the vectors.
struct StageShortcuts {
  /// Declares that the implicit part is symbol * y + g(t), so that a solve need not evaluate it.
  /// It adds factor * g(time) to the vector, and returns 0, or a negative number on failure.
  /// It does not go with ARKodeSetDeduceImplicitRhs.
  std::function<int(double time, double factor, N_Vector vector)> add_source;
  /// Optional, for a vector that can do this in one operation:
  /// x = (b + gamma * symbol * prediction) / (1 - gamma * symbol), entry by entry.
  /// A solver with transforms or a complex symbol does not call it.
  std::function<void(double gamma, N_Vector symbol, N_Vector b, N_Vector prediction, N_Vector x)>
      fused_solve;
};

/// For a solver from IERKCreateDiagonalSolver. Throws BadInput.
void set_stage_shortcuts(SUNLinearSolver diagonal, StageShortcuts shortcuts);

/// The data that IERKSetDiagonalTransforms gave a diagonal solver together with `forward`. It is
/// null if the solver has other transforms or none. Throws BadInput for any other kind of solver.
void* transform_data(SUNLinearSolver diagonal, IERKTransformFn forward);

/// Whether the vector computes on the host, in the array that N_VGetArrayPointer gives.
bool has_host_array(N_Vector vector);

/// Reports the exception in flight and returns its code. The context may be null.
int report_current_exception(SUNContext context, const char* function) noexcept;

void warn(SUNContext context, const char* function, const std::string& message);

template <class Body>
int guarded(SUNContext context, const char* function, const Body& body) noexcept {
  try {
    body();
    return SUN_SUCCESS;
  } catch (...) {
    return report_current_exception(context, function);
  }
}

inline void require_pointer(const void* pointer, const char* name) {
  require(pointer != nullptr, name, " is NULL");
}

/// Throws if a SUNDIALS call failed.
inline void check(int flag, const char* action) {
  if (flag < 0) throw std::runtime_error(concat("SUNDIALS could not ", action, " (", flag, ")"));
}

template <class Handle>
Handle allocated(Handle handle) {
  if (handle == nullptr) throw std::bad_alloc();
  return handle;
}

/// The context of a SUNDIALS object that may be null.
template <class Handle>
SUNContext context_of(Handle handle) noexcept {
  return handle != nullptr ? handle->sunctx : nullptr;
}

}  // namespace ierk
