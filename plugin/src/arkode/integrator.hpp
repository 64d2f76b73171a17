// What ierk keeps for one ARKStep integrator, from its first call until ARKodeFree.
//
// ARKODE has no callbacks for the moments that the plugin needs, and those that it has belong to
// the application. But each moment shows as an operation on one of ARKODE's own vectors:
//
//   the weights are set, for the set-up or a step       N_VAbs into the error estimate
//   the first step is being estimated                   N_VMaxNorm of the error estimate
//   a step begins                                       N_VWrmsNorm of the last state
//   an attempt is tested                                N_VWrmsNorm of the error estimate
//   a step ends, or the run is reset or resized         N_VScale into the last state
//   the integrator is resized or freed                  N_VDestroy of either
#pragma once

#include <map>

#include "arkode/installed_method.hpp"
#include "arkode/stale_matrix_guard.hpp"
#include "arkode/vector_hook.hpp"

namespace ierk {

/// Takes the place of ARKODE's error test.
class StepTest {
 public:
  /// ARKODE has accepted the output time, and is about to estimate the first step. Returns a length
  /// for the estimate to stay below, or 0 to leave it alone.
  virtual double before_first_step() = 0;
  virtual void before_step() = 0;
  /// Whether the attempt that has just been computed stands.
  virtual bool accepts_attempt() = 0;
  virtual void on_integrator_freed() noexcept = 0;

 protected:
  ~StepTest() = default;
};

class Integrator final : private VectorListener {
 public:
  /// Throws BadInput unless `arkode_mem` is an ARKStep integrator.
  static std::shared_ptr<Integrator> of(void* arkode_mem);

  explicit Integrator(void* arkode_mem)
      : memory_(arkode_mem), method_(arkode_mem), matrix_guard_(arkode_mem) {}

  [[nodiscard]] void* memory() const { return memory_; }
  InstalledMethod& method() { return method_; }

  /// Null unless one of our controllers is attached.
  [[nodiscard]] StepTest* step_test() const { return step_test_; }
  void set_step_test(StepTest* test);

  /// Releases an object with the integrator, or when another takes its role here.
  void keep(const std::string& role, std::shared_ptr<void> object) {
    kept_[role] = std::move(object);
  }

  /// Has a Newton iteration without a linear solver fail with a message, instead of crashing.
  void guard_against_missing_solver();

  /// Hooks the vectors that ARKodeResize has replaced.
  void renew_hooks();

 private:
  std::optional<double> on_weighted_norm(N_Vector vector, N_Vector weights) noexcept override;
  void on_max_norm(N_Vector vector, double norm) noexcept override;
  void on_absolute_value(N_Vector vector) noexcept override;
  void on_copy(N_Vector vector) noexcept override;
  void on_destroy(N_Vector vector) noexcept override;

  [[nodiscard]] bool is_within_step() const;
  void begin_step();
  template <class Body>
  bool succeeds(const Body& body) noexcept;

  void* memory_;
  std::shared_ptr<Integrator> self_;  ///< until ARKodeFree
  std::optional<VectorHook> last_state_;
  std::optional<VectorHook> error_estimate_;
  InstalledMethod method_;
  StaleMatrixGuard matrix_guard_;
  StepTest* step_test_ = nullptr;
  std::map<std::string, std::shared_ptr<void>> kept_;
  bool guards_solver_ = false;
  long steps_before_ = -1;  ///< the counts when the latest step began
  long attempts_before_ = 0;
  double first_step_bound_ = 0;  ///< while the first step is being estimated
};

}  // namespace ierk
