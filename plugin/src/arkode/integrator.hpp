// What the plugin needs to know of an application's integrator and ARKODE has no getter for,
// found through public calls all the same.
#pragma once

#include <ierk/ierk.hpp>

#include <optional>

namespace ierk {

struct IntegratorSettings {
  bool has_explicit_part = false;
  bool has_implicit_part = false;
  bool fixed_step = false;
  bool has_stability_function = false;
  int order = 0;
  double min_step = 0;  ///< 0 if not set, like the next two
  double max_step = 0;
  double initial_step = 0;
  std::optional<double> relative_tolerance;  ///< none with a weight function
  std::optional<double> absolute_tolerance;  ///< none unless it is a scalar
  SUNAdaptController controller = nullptr;   ///< the attached controller, if it is one of ours
};

/// Throws BadInput unless `arkode_mem` is an ARKStep integrator.
IntegratorSettings read_settings(void* arkode_mem);

/// Our controllers call this when written; read_settings learns from it which one is attached.
void announce(SUNAdaptController controller);

/// ARKODE's own vector behind a getter such as ARKodeGetErrWeights, without a copy.
N_Vector borrow(int (*getter)(void*, N_Vector), void* arkode_mem) noexcept;

/// Null if `arkode_mem` is.
SUNContext integrator_context(void* arkode_mem) noexcept;

/// Whether ARKodeEvolve was ever called, which fixes the size of ARKStep's stage storage.
bool has_started(void* arkode_mem);

}  // namespace ierk
