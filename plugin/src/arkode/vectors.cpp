#include "arkode/vectors.hpp"

#include <nvector/nvector_serial.h>
#include <sundials/sundials_version.h>

#include <array>

namespace ierk {
namespace {

/// Finds the member of ARKODE's memory that points to `vector`.
const N_Vector* member_for(void* arkode_mem, N_Vector vector) {
  constexpr int reach = 128;
  const auto* first = static_cast<const N_Vector*>(arkode_mem);
  const N_Vector* found = std::find(first, first + reach, vector);
  check_assumption(vector != nullptr && found != first + reach, "it holds its vectors up front");
  return found;
}

/// Some vectors have no getter that always works, so they are found beside those that have one.
ArkodeVectors vectors_by_layout(void* arkode_mem) {
  const N_Vector* weights = member_for(arkode_mem, error_weights(arkode_mem));
#if IERK_SUNDIALS_AT_LEAST(7, 7)
  N_Vector last_state = nullptr;
  check(ARKodeGetLastState(arkode_mem, &last_state), "get the last state");
  const N_Vector* last = member_for(arkode_mem, last_state);
#else
  const N_Vector* last = weights + 4;  // ewt, rwt, rwt_is_ewt, ycur, yn
#endif
  return {*weights, last[0], last[3], last[4]};  // yn, fn, a flag, tempv1, tempv2
}

/// Tries vectors_by_layout on an integrator whose vectors are known, so that no wrong pointer is
/// followed.
bool has_known_layout() {
  static std::vector<N_Vector> clones;
  const Owned<SUNContext> context = make_private_context();
  const Owned<N_Vector> y(allocated(N_VNew_Serial(1, context.get())));
  y->ops->nvclone = [](N_Vector model) { return clones.emplace_back(N_VClone_Serial(model)); };
  N_VConst(0, y.get());
  const Owned<void*> trial(allocated(ARKStepCreate(
      [](double, N_Vector, N_Vector, void*) { return 0; }, nullptr, 0, y.get(), context.get())));
  const ArkodeVectors found = vectors_by_layout(trial.get());
  return std::ranges::all_of(std::array{found.last_state, found.error_estimate, found.scratch},
                             [](N_Vector v) { return std::erase(clones, v) == 1; });
}

std::array<int, 3> running_release() {
  int major = 0;
  int minor = 0;
  int patch = 0;
  std::array<char, 64> label{};
  SUNDIALSGetVersionNumber(&major, &minor, &patch, label.data(), label.size());
  return {major, minor, patch};
}

}  // namespace

void check_assumption(bool holds, std::string_view assumption) {
  if (holds) return;
  throw std::runtime_error(concat("ierk cannot work with SUNDIALS " SUNDIALS_VERSION
                                  ": it could not confirm that ",
                                  assumption, ". ierk's manual lists the releases that work"));
}

bool runs_with_own_release() noexcept {
  static const std::array release = running_release();
  return release[0] == SUNDIALS_VERSION_MAJOR && release[1] == SUNDIALS_VERSION_MINOR;
}

void check_sundials_version() {
  if (runs_with_own_release()) return;
  throw std::runtime_error(concat("ierk was compiled for SUNDIALS " SUNDIALS_VERSION
                                  ", but runs with SUNDIALS ",
                                  join(running_release(), "."), "; build it against that one"));
}

N_Vector error_weights(void* arkode_mem) noexcept {
  if (arkode_mem == nullptr || !runs_with_own_release()) return nullptr;
  // The getter copies with the destination's N_VScale, which is handed the source.
  _generic_N_Vector_Ops operations{};
  operations.nvscale = [](sunrealtype, N_Vector source, N_Vector to) { to->content = source; };
  _generic_N_Vector destination{.ops = &operations};
  ARKodeGetErrWeights(arkode_mem, &destination);
  return static_cast<N_Vector>(destination.content);
}

SUNContext integrator_context(void* arkode_mem) noexcept {
  return context_of(error_weights(arkode_mem));
}

ArkodeVectors find_vectors(void* arkode_mem) {
  static const bool is_known = has_known_layout();
  check_assumption(is_known, "its vectors lie in the known order");
  return vectors_by_layout(arkode_mem);
}

}  // namespace ierk
