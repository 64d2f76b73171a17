// The settings of an integrator that ARKODE has no getter for, read from the text that it prints.
// That takes as long as several steps of a small problem, so no ordinary step does it.
#pragma once

#include <array>
#include <cstdio>
#include <ierk/extension.hpp>

namespace ierk {

/// The limits and factors that ARKODE applies to the step that a controller proposes.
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
  bool has_stage_storage = false;     ///< ARKStep has made it, and will never resize it
  bool is_at_defaults = false;        ///< nothing has been set up since ARKodeSetDefaults
  bool awaits_set_up = false;         ///< the integrator is new, or has been reinitialised
  bool has_plain_controller = false;  ///< the I controller without a bias, the default since 7.3
  int order = 0;
  double min_step = 0;  ///< Each of these three steps is 0 if it is not set.
  double max_step = 0;
  double initial_step = 0;
  double relative_tolerance = 0;
  Heuristics heuristics;
  NewtonSettings newton;
};

/// Throws BadInput unless `arkode_mem` is an ARKStep integrator.
IntegratorSettings read_settings(void* arkode_mem);

/// Parses the text of ARKodePrintMem, which must begin with a line break. Throws if a setting is
/// missing from it.
IntegratorSettings parse_settings(const std::string& text);

/// Returns the value of a getter such as ARKodeGetNumSteps.
long count(int (*getter)(void*, long*), void* arkode_mem);

/// Returns ARKStep's implicit and explicit table. Either is null if ARKStep has none.
std::array<ARKodeButcherTable, 2> live_tables(void* arkode_mem);

/// Returns what `print` writes to the stream that it is given, after a line break.
std::string printed_by(const std::function<void(FILE*)>& print);

}  // namespace ierk
