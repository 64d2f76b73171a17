// An integrator's tables, kept within the stage storage whichever call changes them.
//
// ARKStep sizes that storage once, in its first set-up. Afterwards it uses, resizes and frees as
// much of it as its present table has stages, and checks nothing.
#pragma once

#include "arkode/settings.hpp"

namespace ierk {

class InstalledMethod {
 public:
  /// If the last stage is the result, ARKStep starts a step from the evaluation that ended the
  /// previous one. That is stale if the application has changed an input of its right-hand side, so
  /// `afresh` makes ARKStep evaluate it again.
  enum class Start { reused, afresh };

  InstalledMethod(void* arkode_mem, const IntegratorSettings& settings);

  /// `set` and `reserve` throw BadInput, and leave the integrator alone, if the tables cannot be
  /// set safely.
  void set(const Method& method, Start start, const IntegratorSettings& settings);
  void reserve(int stages, const IntegratorSettings& settings);

  /// ARKStep adapts its steps only with an embedding, so tables that lack one can be given a
  /// placeholder, which equals their weights.
  void use_placeholder_embedding(bool use);
  [[nodiscard]] bool has_embedding() const;

  /// Fits the tables that ARKODE's own calls have set to the storage, and warns if ours are gone.
  /// It is cheap when nothing has changed.
  void recheck_tables();
  /// Calls recheck_tables only if the number of stages has changed, which is cheaper to test.
  void recheck_stage_count();
  /// Records the number of stages if ARKStep is making its storage, or has made it already.
  void record_storage_size();
  void before_step();

 private:
  [[nodiscard]] bool matches_live_tables() const;
  void record_stored_tables();
  void fit_replaced_tables();
  [[nodiscard]] Method tables_in_use(Method method, const IntegratorSettings& settings) const;
  [[nodiscard]] Method fit_to_storage(Method method) const;
  void install(const Method& method);
  void keep_solves_accurate();

  void* memory_;
  Method method_;  ///< It holds no placeholder, and has no stages if the tables are unknown.
  bool is_ours_ = false;
  bool uses_placeholder_ = false;
  int stored_stages_ = 0;  ///< 0 until the storage exists
  int spare_stages_ = 0;   ///< 1 if one of the stored stages is meant to stay idle
  bool stores_implicit_ = false;
  bool stores_explicit_ = false;
  double application_rate_decay_ =
      0;  ///< It is saved while our tables end on a solve, and is 0 otherwise.
};

}  // namespace ierk
