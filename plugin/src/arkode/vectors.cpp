#include "arkode/vectors.hpp"

#include <cstdint>
#include <cstring>
#include <ierk/detail/report.hpp>

#include "arkode/version.hpp"

namespace ierk {
namespace {

// Two vectors have no getter that always works, so they are read from ARKODE's memory, beside
// those that have one. These are runs of members of its structure, under ARKODE's names.

struct FromWeights {  // until 7.6; later releases have ARKodeGetLastState
  N_Vector ewt;
  N_Vector rwt;
  sunbooleantype rwt_is_ewt;
  N_Vector ycur;
  N_Vector yn;
};

struct FromLastState {
  N_Vector yn;
  N_Vector fn;
  sunbooleantype fn_is_current;
  N_Vector tempv1;
};

/// The members that start with the one which points to `first`.
template <class Members>
Members members_from(void* arkode_mem, N_Vector first) {
  constexpr std::size_t reach = 1024;
  const char* memory = static_cast<const char*>(arkode_mem);
  std::size_t offset = 0;
  while (offset < reach && std::memcmp(memory + offset, &first, sizeof(void*)) != 0) {
    offset += sizeof(void*);
  }
  confirm_assumption(offset < reach, "the integrator holds its vectors near its start");
  Members members{};
  std::memcpy(&members, memory + offset, sizeof members);
  return members;
}

bool is_clone_of(N_Vector candidate, N_Vector vector) {
  const auto address = reinterpret_cast<std::uintptr_t>(candidate);
  return address > UINT16_MAX && address % alignof(void*) == 0 && candidate != vector &&
         candidate->sunctx == vector->sunctx &&
         candidate->ops->nvlinearsum == vector->ops->nvlinearsum;
}

}  // namespace

N_Vector borrow(int (*getter)(void*, N_Vector), void* arkode_mem) noexcept {
  // The getter copies with the destination's N_VScale, which is handed the source.
  _generic_N_Vector_Ops operations{};
  operations.nvscale = [](sunrealtype, N_Vector source, N_Vector to) { to->content = source; };
  _generic_N_Vector destination{};
  destination.ops = &operations;
  getter(arkode_mem, &destination);
  return static_cast<N_Vector>(destination.content);
}

N_Vector error_weights(void* arkode_mem) noexcept {
  return borrow(ARKodeGetErrWeights, arkode_mem);
}

SUNContext integrator_context(void* arkode_mem) noexcept {
  return arkode_mem != nullptr ? context_of(error_weights(arkode_mem)) : nullptr;
}

N_Vector current_state(void* arkode_mem) {
  N_Vector state = nullptr;
  check(ARKodeGetCurrentState(arkode_mem, &state), "get the state");
  return state;
}

N_Vector last_state(void* arkode_mem) {
#if IERK_SUNDIALS_AT_LEAST(7, 7)
  N_Vector state = nullptr;
  check(ARKodeGetLastState(arkode_mem, &state), "get the last state");
  return state;
#else
  const auto members = members_from<FromWeights>(arkode_mem, error_weights(arkode_mem));
  confirm_assumption(members.ycur == current_state(arkode_mem),
                     "the last state follows the current one in the integrator");
  return members.yn;
#endif
}

N_Vector error_estimate(void* arkode_mem) {
  // The getter fails under fixed steps, and before there are tables.
  if (N_Vector estimate = borrow(ARKodeGetEstLocalErrors, arkode_mem)) return estimate;
  const auto members = members_from<FromLastState>(arkode_mem, last_state(arkode_mem));
  confirm_assumption(is_clone_of(members.tempv1, members.yn),
                     "the error estimate follows the last state in the integrator");
  return members.tempv1;
}

bool have_same_length(N_Vector one, N_Vector other) {
  const auto agree = [&](auto operation) {
    const auto of_one = one->ops->*operation;
    const auto of_other = other->ops->*operation;
    return of_one == nullptr || of_other == nullptr || of_one(one) == of_other(other);
  };
  return agree(&_generic_N_Vector_Ops::nvgetlength) &&
         agree(&_generic_N_Vector_Ops::nvgetlocallength);
}

}  // namespace ierk
