// An integrator's tables, kept within the stage storage whichever call changes them.
//
// ARKStep sizes that storage once, in its first set-up. Afterwards it uses, resizes and frees as
// much of it as its present table has stages, and checks nothing.
#pragma once

#include <optional>

#include "arkode/settings.hpp"

namespace ierk {

class InstalledMethod {
 public:
  explicit InstalledMethod(void* arkode_mem) : memory_(arkode_mem) {}

  /// These two throw BadInput, and leave the integrator alone, if the tables cannot be set safely.
  void set(const Method& method);
  void reserve(int stages);

  /// ARKStep adapts only with an embedding, so tables that lack one can be lent an empty one.
  void use_placeholder_embedding(bool use);
  [[nodiscard]] bool has_embedding() const;

  /// Whether ierk set the tables, one matrix serves all their stages, and the last is the result.
  [[nodiscard]] bool needs_matrix_guard() const;

  /// Notes the size that the storage is about to get.
  void expect_set_up(const IntegratorSettings& settings);

  /// Makes safe what ARKODE's own calls have done to the tables, and warns if ours are gone. It is
  /// cheap when nothing has changed.
  void review();

 private:
  [[nodiscard]] bool is_live() const;
  void note_storage(const IntegratorSettings& settings);
  void review_before_set_up();
  void review_after_set_up(IntegratorSettings settings);
  [[nodiscard]] Method fit(const Method& method, const IntegratorSettings& settings) const;
  void install(const Method& method);

  void* memory_;
  Method method_;  ///< without a placeholder; of no stages if none is known
  bool is_ours_ = false;
  bool uses_placeholder_ = false;
  int expected_stages_ = 0;
  int stored_stages_ = 0;  ///< 0 until the storage is known to exist
};

}  // namespace ierk
