// The settings of an integrator that ARKODE has no getter for, read from the text that it prints.
#pragma once

#include <cstdio>
#include <ierk/ierk.hpp>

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

  void apply(void* arkode_mem) const;
};

struct NewtonSettings {
  double aim = 0;              ///< the share of the tolerance at which it stops
  double rate = 0;             ///< of convergence, as last seen
  bool reuses_matrix = false;  ///< at another step than it was made for
  double max_drift = 0;        ///< of the step, at which the matrix is renewed
};

struct IntegratorSettings {
  bool has_explicit_part = false;
  bool has_implicit_part = false;
  bool fixed_step = false;
  bool has_stability_function = false;
  bool has_weight_function = false;
  bool has_default_tolerances = false;
  bool has_mass_matrix = false;
  bool has_linear_solver = false;
  bool has_embedded_solver = false;  ///< a linear solver that holds its own matrix
  bool has_stage_storage = false;    ///< ARKStep has made it, and will never change its size
  bool is_at_defaults = false;       ///< nothing has been set up since ARKodeSetDefaults
  int order = 0;
  double min_step = 0;  ///< 0 if not set, like the next two
  double max_step = 0;
  double initial_step = 0;
  double relative_tolerance = 0;
  Heuristics heuristics;
  NewtonSettings newton;
};

/// Throws BadInput unless `arkode_mem` is an ARKStep integrator.
void require_arkstep(void* arkode_mem);

IntegratorSettings read_settings(void* arkode_mem);
NewtonSettings read_newton_settings(void* arkode_mem);

/// From the text of ARKodePrintMem, after a line break. Refuses this SUNDIALS if a setting is
/// missing from it.
IntegratorSettings parse_settings(const std::string& text);

/// The value of a getter such as ARKodeGetNumSteps.
long count(int (*getter)(void*, long*), void* arkode_mem);

/// Finds which controller an integrator has, by making it write its parameters.
class ControllerProbe {
 public:
  ControllerProbe();

  /// Cheap enough for every step: nothing is formatted, since the stream takes no output.
  [[nodiscard]] bool finds(void* arkode_mem, SUNAdaptController controller) const;

  /// Our controllers call this when they are written. True if it is a probe that asks.
  static bool announce(SUNAdaptController controller, FILE* file);

 private:
  struct Close {
    void operator()(FILE* file) const { std::fclose(file); }
  };
  std::unique_ptr<FILE, Close> read_only_;
};

}  // namespace ierk
