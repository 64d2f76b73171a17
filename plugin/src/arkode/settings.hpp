// The settings of an integrator that ARKODE has no getter for, read from the text that it prints.
// That takes as long as several steps of a small problem, so no ordinary step does it.
#pragma once

#include <array>
#include <cstdio>
#include <ierk/extension.hpp>

namespace ierk {

/// What ARKODE does to the step that a controller proposes.
struct Heuristics {
  double safety_factor = 0;
  double max_growth = 0;
  double max_first_growth = 0;
  double min_reduction = 0;
  double lowest_ignored_change = 0;
  double highest_ignored_change = 0;
  int failures_before_cut = 0;
  int max_failures = 0;
};

struct NewtonSettings {
  double aim = 0;         ///< the share of the tolerance at which it stops
  double rate_decay = 0;  ///< how quickly its estimate of the convergence rate may fall
};

struct IntegratorSettings {
  bool has_explicit_part = false;
  bool has_implicit_part = false;
  bool fixed_step = false;
  bool has_stability_function = false;
  bool has_weight_function = false;
  bool has_default_tolerances = false;
  bool has_mass_matrix = false;
  bool has_embedded_solver = false;   ///< a linear solver that holds its own matrix
  bool has_stage_storage = false;     ///< ARKStep has made it, and will never change its size
  bool is_at_defaults = false;        ///< nothing has been set up since ARKodeSetDefaults
  bool awaits_set_up = false;         ///< it is new, or ARKStepReInit has been called
  bool has_plain_controller = false;  ///< the I controller without a bias, the default since 7.3
  int order = 0;
  double min_step = 0;  ///< 0 if not set, like the next two
  double max_step = 0;
  double initial_step = 0;
  double relative_tolerance = 0;
  Heuristics heuristics;
  NewtonSettings newton;
};

/// Throws BadInput unless `arkode_mem` is an ARKStep integrator.
IntegratorSettings read_settings(void* arkode_mem);

/// From the text of ARKodePrintMem, after a line break. Refuses this SUNDIALS if a setting is
/// missing from it.
IntegratorSettings parse_settings(const std::string& text);

/// The value of a getter such as ARKodeGetNumSteps.
long count(int (*getter)(void*, long*), void* arkode_mem);

/// The implicit and the explicit table; null where there is none.
std::array<ARKodeButcherTable, 2> live_tables(void* arkode_mem);

/// What `print` writes to the stream that it is given.
std::string printed_by(const std::function<void(FILE*)>& print);

}  // namespace ierk
