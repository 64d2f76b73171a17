#include "arkode/integrator.hpp"

#include <array>
#include <cstdio>
#include <cstdlib>
#include <cstring>

#include <ierk/detail/report.hpp>

namespace ierk {
namespace {

thread_local SUNAdaptController announced = nullptr;

std::optional<double> number_after(const char* text, const char* label) {
  const char* place = std::strstr(text, label);
  if (place == nullptr) return std::nullopt;
  return std::strtod(place + std::strlen(label), nullptr);  // in the locale that printed it
}

}  // namespace

void announce(SUNAdaptController controller) { announced = controller; }

IntegratorSettings read_settings(void* arkode_mem) {
  require_pointer(arkode_mem, "arkode_mem");
  std::array<char, 8192> buffer{};
  FILE* stream = allocated(fmemopen(buffer.data(), buffer.size() - 1, "w"));
  announced = nullptr;
  const int flag = ARKodeWriteParameters(arkode_mem, stream);
  std::fclose(stream);
  check(flag, "write the integrator's parameters");

  const char* text = buffer.data();
  const auto says = [&](const char* phrase) { return std::strstr(text, phrase) != nullptr; };
  require(says("ARKStep"), "arkode_mem was not created by ARKStepCreate");
  return {
      .has_explicit_part = !says("Implicit integrator"),
      .has_implicit_part = !says("Explicit integrator"),
      .fixed_step = says("Fixed time-stepping"),
      // Should the wording change, assuming that there is one is the safe side.
      .has_stability_function = !says("Default explicit stab") && !says("No explicit stab"),
      .order = static_cast<int>(number_after(text, "Method order").value_or(0)),
      .min_step = number_after(text, "Minimum step size =").value_or(0),
      .max_step = number_after(text, "Maximum step size =").value_or(0),
      .initial_step = number_after(text, "Initial step size =").value_or(0),
      .relative_tolerance = number_after(text, "Solver relative tolerance ="),
      .absolute_tolerance = number_after(text, "Solver absolute tolerance ="),
      .controller = announced,
  };
}

N_Vector borrow(int (*getter)(void*, N_Vector), void* arkode_mem) noexcept {
  // The getter copies with the destination's N_VScale, which is handed the source.
  _generic_N_Vector_Ops operations{};
  operations.nvscale = [](sunrealtype, N_Vector source, N_Vector to) { to->content = source; };
  _generic_N_Vector destination{};
  destination.ops = &operations;
  getter(arkode_mem, &destination);
  return static_cast<N_Vector>(destination.content);
}

SUNContext integrator_context(void* arkode_mem) noexcept {
  return arkode_mem != nullptr ? context_of(borrow(ARKodeGetErrWeights, arkode_mem)) : nullptr;
}

bool has_started(void* arkode_mem) {
  // Unlike the step counters, this survives ARKStepReInit, as the stage storage does.
  N_Vector state = nullptr;
  check(ARKodeGetCurrentState(arkode_mem, &state), "get the state");
  return state != nullptr;
}

}  // namespace ierk
