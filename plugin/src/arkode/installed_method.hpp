// An integrator's tables, kept within the stage storage whichever call changes them.
//
// ARKStep sizes that storage once, in its first set-up. Afterwards it uses, resizes and frees as
// much of it as its present table has stages, and checks nothing.
#pragma once

#include "arkode/settings.hpp"

namespace ierk {

class InstalledMethod {
 public:
  /// Tables whose last stage is the result have ARKStep start a step from the evaluation that ended
  /// the last. That is stale if the application has changed an input of its right-hand side.
  enum class Start { reused, afresh };

  InstalledMethod(void* arkode_mem, const IntegratorSettings& settings);

  /// These two throw BadInput, and leave the integrator alone, if the tables cannot be set safely.
  void set(const Method& method, Start start, const IntegratorSettings& settings);
  void reserve(int stages, const IntegratorSettings& settings);

  /// ARKStep adapts only with an embedding, so tables that lack one can be lent an empty one.
  void use_placeholder_embedding(bool use);
  [[nodiscard]] bool has_embedding() const;

  /// Makes safe what ARKODE's own calls have done to the tables, and warns if ours are gone. It is
  /// cheap when nothing has changed.
  void recheck_tables();
  /// The same, if their number of stages has changed. That is cheaper still.
  void review_size();
  /// Notes the present tables' size if ARKStep is making its storage, or has made it unseen.
  void confirm_storage();
  void before_step();

 private:
  [[nodiscard]] bool is_live() const;
  void note_stored_parts();
  void review_after_set_up();
  [[nodiscard]] Method parts_in_use(Method method, const IntegratorSettings& settings) const;
  [[nodiscard]] Method fit_to_storage(Method method) const;
  void install(const Method& method);
  void keep_solves_accurate();

  void* memory_;
  Method method_;  ///< without a placeholder; of no stages if none is known
  bool is_ours_ = false;
  bool uses_placeholder_ = false;
  int stored_stages_ = 0;  ///< 0 until the storage exists
  int spare_stages_ = 0;   ///< of those, 1 if one is meant to stay idle
  bool stores_implicit_ = false;
  bool stores_explicit_ = false;
  double own_rate_decay_ = 0;  ///< the application's, while our tables end on a solve
};

}  // namespace ierk
