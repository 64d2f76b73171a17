#include "arkode/vectors.hpp"

#include <sundials/sundials_version.h>

#include <array>
#include <cstdint>

namespace ierk {
namespace {

/// The member of ARKODE's memory that points to `vector`.
const N_Vector* member_for(void* arkode_mem, N_Vector vector) {
  constexpr int reach = 128;
  const auto* first = static_cast<const N_Vector*>(arkode_mem);
  const N_Vector* found = std::find(first, first + reach, vector);
  confirm_assumption(vector != nullptr && found != first + reach, "it holds its vectors up front");
  return found;
}

bool is_clone_of(N_Vector candidate, N_Vector vector) {
  const auto address = reinterpret_cast<std::uintptr_t>(candidate);
  return address > UINT16_MAX && address % alignof(void*) == 0 && candidate != vector &&
         candidate->ops->nvlinearsum == vector->ops->nvlinearsum;
}

}  // namespace

void confirm_assumption(bool holds, std::string_view assumption) {
  if (holds) return;
  throw std::runtime_error(concat("ierk cannot work with SUNDIALS " SUNDIALS_VERSION
                                  ": it could not confirm that ",
                                  assumption, ". ierk's manual lists the releases that work"));
}

void confirm_version() {
  int major = 0;
  int minor = 0;
  int patch = 0;
  std::array<char, 64> label{};
  SUNDIALSGetVersionNumber(&major, &minor, &patch, label.data(), label.size());
  if (major == SUNDIALS_VERSION_MAJOR && minor == SUNDIALS_VERSION_MINOR) return;
  throw std::runtime_error(concat("ierk was compiled for SUNDIALS " SUNDIALS_VERSION
                                  ", but runs with SUNDIALS ",
                                  major, '.', minor, '.', patch, "; build it against that one"));
}

N_Vector error_weights(void* arkode_mem) noexcept {
  // The getter copies with the destination's N_VScale, which is handed the source.
  _generic_N_Vector_Ops operations{};
  operations.nvscale = [](sunrealtype, N_Vector source, N_Vector to) { to->content = source; };
  _generic_N_Vector destination{.ops = &operations};
  ARKodeGetErrWeights(arkode_mem, &destination);
  return static_cast<N_Vector>(destination.content);
}

SUNContext integrator_context(void* arkode_mem) noexcept {
  return arkode_mem != nullptr ? context_of(error_weights(arkode_mem)) : nullptr;
}

/// The others have no getter that always works, so they are found beside those that have one.
ArkodeVectors find_vectors(void* arkode_mem) {
  const N_Vector* weights = member_for(arkode_mem, error_weights(arkode_mem));
#if IERK_SUNDIALS_AT_LEAST(7, 7)
  N_Vector last_state = nullptr;
  check(ARKodeGetLastState(arkode_mem, &last_state), "get the last state");
  const N_Vector* last = member_for(arkode_mem, last_state);
#else
  const N_Vector* last = weights + 4;  // ewt, rwt, rwt_is_ewt, ycur, yn
#endif
  const ArkodeVectors found{*weights, last[0], last[3], last[4]};  // yn, fn, a flag, tempv1, tempv2
  for (N_Vector vector : {found.last_state, found.error_estimate, found.scratch})
    confirm_assumption(is_clone_of(vector, *weights), "its vectors lie in the known order");
  return found;
}

}  // namespace ierk
