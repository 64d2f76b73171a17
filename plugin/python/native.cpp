// What the Python package needs beyond <ierk/ierk.h>: messages, names, and objects whose lives are
// tied to an integrator's. Python calls it through ctypes, so no type is shared with sundials4py.
#include <nvector/nvector_serial.h>
#include <sundials/sundials_version.h>

#include <ierk/detail/arkode.hpp>
#include <ierk/detail/report.hpp>

using namespace ierk;

namespace {

/// The integrator and Python share it, so that either may go first.
using SharedController = std::shared_ptr<std::remove_pointer_t<SUNAdaptController>>;

/// Sets `*text` to the result of the work, which lasts until this thread's next such call.
template <class Work>
int give_text(const char** text, const Work& work) noexcept {
  thread_local std::string kept;
  return guarded(nullptr, "ierk", [&] { *text = (kept = work()).c_str(); });
}

/// Once a call of the plugin has failed, its own message has been captured.
void pass_on(int flag) {
  if (flag == SUN_ERR_ARG_INCOMPATIBLE) refuse("bad input");
  check(flag, "attach it");
}

Table table_of(ARKodeButcherTable table) {
  Table result{.b = {table->b, table->b + table->stages}};
  for (int i = 0; i < table->stages; ++i)
    result.a.emplace_back(table->A[i], table->A[i] + table->stages);
  return result;
}

}  // namespace

extern "C" {

/// The extension lacks this one function. The package has compared the releases before it loads
/// this.
SUNErrCode SUNDIALSGetVersionNumber(int* major, int* minor, int* patch, char* /*label*/,
                                    int /*len*/) {
  *major = SUNDIALS_VERSION_MAJOR;
  *minor = SUNDIALS_VERSION_MINOR;
  *patch = SUNDIALS_VERSION_PATCH;
  return SUN_SUCCESS;
}

MessageCapture* ierk_begin_capture() { return new (std::nothrow) MessageCapture; }
const char* ierk_captured_error(const MessageCapture* capture) { return capture->error.c_str(); }
const char* ierk_captured_warnings(const MessageCapture* capture) {
  return capture->warnings.c_str();
}
void ierk_end_capture(MessageCapture* capture) { delete capture; }

int ierk_method_names(const char** text) {
  return give_text(text, [] { return join(method_names(), "\n"); });
}

int ierk_method_name(const char* given, const char** text) {
  return give_text(text, [&] { return make_method(given).name; });
}

int ierk_analysis_text(ARKodeButcherTable implicit, ARKodeButcherTable explicit_,
                       const char** text) {
  return give_text(text, [&] { return concat(analyze(table_of(implicit), table_of(explicit_))); });
}

int ierk_new_controller(void* arkode_mem, IERKStrategy strategy, double min_step, double max_step,
                        SharedController** shared, SUNAdaptController* controller) {
  return guarded(nullptr, "ierk", [&] {
    pass_on(IERKCreateController(strategy, min_step, max_step, integrator_context(arkode_mem),
                                 controller));
    *shared = new SharedController(*controller, Release());
  });
}

int ierk_attach_controller(void* arkode_mem, const SharedController* shared) {
  return guarded(nullptr, "ierk", [&] {
    pass_on(IERKAttachController(arkode_mem, shared->get()));
    keep_with_integrator(arkode_mem, "controller", *shared);
  });
}

int ierk_detach_controller(void* arkode_mem) {
  return guarded(nullptr, "ierk", [&] {
    pass_on(IERKDetachController(arkode_mem));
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

/// The integrator owns the solver. With transforms, release(owner) is called when it is gone.
int ierk_attach_diagonal_solver(void* arkode_mem, const double* symbol, long length,
                                IERKTransformFn forward, IERKTransformFn backward, void* owner,
                                void (*release)(void*)) {
  return guarded(nullptr, "ierk", [&] {
    std::unique_ptr<void, void (*)(void*)> unclaimed(owner, release);
    long attempts = 0;
    check(ARKodeGetNumStepAttempts(arkode_mem, &attempts), "count the steps");
    // ARKODE can crash on a solver without a set-up that replaces another in mid-run.
    require(attempts == 0, "attach the solver before the first step, or right after ARKStepReInit");
    const Owned<N_Vector> entries(allocated(N_VNew_Serial(length, integrator_context(arkode_mem))));
    std::copy_n(symbol, length, N_VGetArrayPointer(entries.get()));
    SUNLinearSolver created = nullptr;
    pass_on(IERKCreateDiagonalSolver(arkode_mem, entries.get(), &created));
    const std::shared_ptr<std::remove_pointer_t<SUNLinearSolver>> solver(created, Release());
    if (owner != nullptr)
      pass_on(IERKSetDiagonalTransforms(created, forward, backward, unclaimed.release(), release));
    check(ARKodeSetLinearSolver(arkode_mem, created, nullptr), "attach the solver");
    keep_with_integrator(arkode_mem, "solver", solver);
    check(ARKodeSetLinear(arkode_mem, 0), "take the implicit part for linear");
  });
}

}  // extern "C"
