// What the Python package needs beyond <ierk/ierk.h>: messages, names, and objects whose lives are
// tied to an integrator's. Python calls it through ctypes, so no type is shared with sundials4py.
#include <nvector/nvector_serial.h>
#include <sundials/sundials_version.h>

#include <map>

#include "arkode/context.hpp"
#include "arkode/integrator.hpp"

// These belong to Python's stable interface. They are declared here, without Python's headers, so
// that one build serves every version.
extern "C" {
int PyGILState_Ensure();
void PyGILState_Release(int state);
void* PyObject_CallMethod(void* object, const char* name, const char* format, ...);
void* PyObject_CallObject(void* callable, void* arguments);
void* PyCFunction_NewEx(const void* definition, void* self, void* module);
void* Py_BuildValue(const char* format, ...);
int PyObject_IsTrue(void* object);
void Py_IncRef(void* object);
void Py_DecRef(void* object);
void* PyErr_GetRaisedException();
void PyErr_SetRaisedException(void* exception);
int Py_AddPendingCall(int (*call)(void*), void* data);
}

using namespace ierk;

namespace {

/// The integrator and Python share a controller, so that either may be freed first.
using SharedController = std::shared_ptr<std::remove_pointer_t<SUNAdaptController>>;

using SharedSolver = std::shared_ptr<std::remove_pointer_t<SUNLinearSolver>>;

/// Python knows a solver by its number, since the integrator may free it at any time. The
/// interpreter's lock guards the map and the counter.
std::map<long, SharedSolver::weak_type> numbered_solvers;
long last_solver_number = 0;

Owned<N_Vector> serial_copy(const double* values, long length, SUNContext context) {
  Owned<N_Vector> vector(allocated(N_VNew_Serial(length, context)));
  std::copy_n(values, length, N_VGetArrayPointer(vector.get()));
  return vector;
}

/// Sets `*text` to the result of the work, which lasts until this thread's next such call.
template <class Work>
int return_text(const char** text, const Work& work) noexcept {
  thread_local std::string kept;
  return guarded(nullptr, "ierk", [&] { *text = (kept = work()).c_str(); });
}

/// Throws if a call of the plugin has failed. That call's own message has been captured already.
void throw_on_failure(int flag) {
  if (flag == SUN_ERR_ARG_INCOMPATIBLE) refuse("bad input");
  check(flag, "attach it");
}

void keep_with_integrator(void* arkode_mem, const std::string& role, std::shared_ptr<void> object) {
  Integrator::of(arkode_mem)->keep_alive(role, std::move(object));
}

/// Has Python raise the pending exception as soon as it runs again, since it cannot pass through
/// our caller.
void raise_later() {
  const auto raise = [](void* exception) { return PyErr_SetRaisedException(exception), -1; };
  Py_AddPendingCall(raise, PyErr_GetRaisedException());
}

/// Calls the solver's method `_transform`, which deals with ordinary exceptions itself. Ctrl-C can
/// strike before it is able to, and a callback made by ctypes would drop that.
template <bool is_forward>
int transform(N_Vector in, N_Vector out, void* solver) {
  const int lock = PyGILState_Ensure();
  using Address = unsigned long long;
  void* result = PyObject_CallMethod(solver, "_transform", "iKK", is_forward ? 1 : 0,
                                     reinterpret_cast<Address>(in), reinterpret_cast<Address>(out));
  const bool has_worked = result != nullptr && PyObject_IsTrue(result) == 1;
  if (result == nullptr) raise_later();
  Py_DecRef(result);
  PyGILState_Release(lock);
  return has_worked ? 0 : 1;
}

void release_reference(void* solver) {
  const int lock = PyGILState_Ensure();
  Py_DecRef(solver);
  PyGILState_Release(lock);
}

Table table_of(ARKodeButcherTable table) {
  Table result{.b = {table->b, table->b + table->stages}};
  for (int i = 0; i < table->stages; ++i)
    result.a.emplace_back(table->A[i], table->A[i] + table->stages);
  return result;
}

}  // namespace

extern "C" {

/// The extension module of sundials4py lacks this one function. The package has compared the
/// releases before it loads this library.
SUNErrCode SUNDIALSGetVersionNumber(int* major, int* minor, int* patch, char* /*label*/,
                                    int /*len*/) {
  *major = SUNDIALS_VERSION_MAJOR;
  *minor = SUNDIALS_VERSION_MINOR;
  *patch = SUNDIALS_VERSION_PATCH;
  return SUN_SUCCESS;
}

/// Wraps a callback for the garbage collector, which would drop a Ctrl-C that strikes within it.
void* ierk_with_late_exceptions(void* callback) {
  static const struct {  // a PyMethodDef
    const char* name = "with_late_exceptions";
    void* (*call)(void*, void*) = [](void* wrapped, void* arguments) {
      if (void* result = PyObject_CallObject(wrapped, arguments)) return result;
      raise_later();
      return Py_BuildValue("");
    };
    int takes_a_tuple = 1;
    const char* docstring = nullptr;
  } definition;
  return PyCFunction_NewEx(&definition, callback, nullptr);
}

MessageCapture* ierk_begin_capture() { return new (std::nothrow) MessageCapture; }
const char* ierk_captured_error(const MessageCapture* capture) { return capture->error.c_str(); }
const char* ierk_captured_warnings(const MessageCapture* capture) {
  return capture->warnings.c_str();
}
void ierk_end_capture(MessageCapture* capture) { delete capture; }

int ierk_method_names(const char** text) {
  return return_text(text, [] { return join(method_names(), "\n"); });
}

int ierk_method_name(const char* given, const char** text) {
  return return_text(text, [&] { return make_method(given).name; });
}

int ierk_analysis_text(ARKodeButcherTable implicit, ARKodeButcherTable explicit_,
                       const char** text) {
  return return_text(text,
                     [&] { return concat(analyze(table_of(implicit), table_of(explicit_))); });
}

int ierk_new_controller(void* arkode_mem, IERKStrategy strategy, double min_step, double max_step,
                        SharedController** shared, SUNAdaptController* controller) {
  return guarded(nullptr, "ierk", [&] {
    throw_on_failure(IERKCreateController(strategy, min_step, max_step,
                                          integrator_context(arkode_mem), controller));
    *shared = new SharedController(*controller, Release());
  });
}

int ierk_attach_controller(void* arkode_mem, const SharedController* shared) {
  return guarded(nullptr, "ierk", [&] {
    throw_on_failure(IERKAttachController(arkode_mem, shared->get()));
    keep_with_integrator(arkode_mem, "controller", *shared);
  });
}

int ierk_detach_controller(void* arkode_mem) {
  return guarded(nullptr, "ierk", [&] {
    throw_on_failure(IERKDetachController(arkode_mem));
    keep_with_integrator(arkode_mem, "controller", nullptr);
  });
}

int ierk_is_kept(const SharedController* shared) { return shared->use_count() > 1 ? 1 : 0; }
void ierk_drop_controller(SharedController* shared) { delete shared; }

int ierk_state_length(void* arkode_mem, long* length) {
  return guarded(nullptr, "ierk", [&] {
    N_Vector like_state = error_weights(arkode_mem);
    require(N_VGetVectorID(like_state) == SUNDIALS_NVEC_SERIAL,
            "the diagonal solver needs a serial vector here");
    *length = static_cast<long>(N_VGetLength(like_state));
  });
}

/// The integrator owns the solver, and with it a reference to `transforms` unless that is null.
int ierk_attach_diagonal_solver(void* arkode_mem, const double* symbol, long length, int is_complex,
                                void* transforms, long* number) {
  return guarded(nullptr, "ierk", [&] {
    long attempts = 0;
    check(ARKodeGetNumStepAttempts(arkode_mem, &attempts), "count the steps");
    // ARKODE can crash on a solver without a set-up that replaces another in mid-run.
    require(attempts == 0, "attach the solver before the first step, or right after ARKStepReInit");
    const Owned<N_Vector> entries = serial_copy(symbol, length, integrator_context(arkode_mem));
    const auto create =
        is_complex != 0 ? IERKCreateComplexDiagonalSolver : IERKCreateDiagonalSolver;
    SUNLinearSolver created = nullptr;
    throw_on_failure(create(arkode_mem, entries.get(), &created));
    const SharedSolver solver(created, Release());
    if (transforms != nullptr) {
      Py_IncRef(transforms);
      throw_on_failure(IERKSetDiagonalTransforms(created, transform<true>, transform<false>,
                                                 transforms, release_reference));
    }
    check(ARKodeSetLinearSolver(arkode_mem, created, nullptr), "attach the solver");
    keep_with_integrator(arkode_mem, "solver", solver);
    check(ARKodeSetLinear(arkode_mem, 0), "take the implicit part for linear");
    std::erase_if(numbered_solvers, [](const auto& entry) { return entry.second.expired(); });
    numbered_solvers[*number = ++last_solver_number] = solver;
  });
}

int ierk_set_diagonal_symbol(long number, const double* symbol, long length) {
  return guarded(nullptr, "ierk", [&] {
    const SharedSolver solver = numbered_solvers[number].lock();
    require(solver != nullptr, "the solver has been replaced, or its integrator has been freed");
    throw_on_failure(
        IERKSetDiagonalSymbol(solver.get(), serial_copy(symbol, length, solver->sunctx).get()));
  });
}

}  // extern "C"
