// What ierk keeps for one ARKStep integrator, from its first call until ARKodeFree.
//
// ARKODE has no callbacks for the moments that the plugin needs, and those that it has belong to
// the application. But each moment shows as an operation on one of three vectors of its own:
//
//   the set-up begins                            N_VAbs into the error estimate
//   the stage storage may be being made          N_VClone of the weights
//   the first step is being estimated            N_VMaxNorm of the error estimate
//   a step begins                                N_VWrmsNorm of the last state
//   an attempt is tested                         N_VWrmsNorm of the error estimate
//   a step ends, or the run is reset or resized  N_VScale into the last state
//   the integrator is resized or freed           N_VDestroy of any of them
#pragma once

#include <map>

#include "arkode/installed_method.hpp"
#include "arkode/vectors.hpp"
#include "arkode/watch.hpp"

namespace ierk {

/// A test of each attempted step, which takes the place of ARKODE's error test.
class StepTest {
 public:
  /// ARKODE has accepted the output time, and is about to estimate the first step. Returns a length
  /// for the estimate to stay below, or 0 to leave it alone.
  virtual double before_first_step() = 0;
  virtual void before_step() = 0;
  /// Returns whether the attempt that has just been computed is accepted.
  virtual bool accepts_attempt() = 0;
  virtual void on_integrator_freed() noexcept = 0;

 protected:
  ~StepTest() = default;
};

class Integrator final : public Watcher, public std::enable_shared_from_this<Integrator> {
 public:
  /// Throws BadInput unless `arkode_mem` is an ARKStep integrator. A caller that has just read its
  /// settings may pass them.
  static std::shared_ptr<Integrator> of(void* arkode_mem, const IntegratorSettings* settings = {});

  Integrator(void* arkode_mem, const IntegratorSettings& settings)
      : memory_(arkode_mem), vectors_(find_vectors(arkode_mem)), method_(arkode_mem, settings) {}

  /// The memory is null after ARKodeFree.
  [[nodiscard]] void* memory() const { return memory_; }
  [[nodiscard]] const ArkodeVectors& vectors() const { return vectors_; }
  InstalledMethod& method() { return method_; }

  /// The test is null unless one of our controllers is attached.
  [[nodiscard]] StepTest* step_test() const { return step_test_; }
  void set_step_test(StepTest* test);

  /// Holds an object until the integrator is freed, or until another object is given the same role.
  void keep_alive(const std::string& role, std::shared_ptr<void> object) {
    kept_[role] = std::move(object);
  }

  /// Watches the vectors again within a step, if a callback of ARKodeResize has replaced their
  /// operations. Returns false if they were still watched.
  bool resume_watch();

 private:
  std::optional<double> on_event(const Event& event) noexcept override;
  std::optional<double> handle_event(const Event& event);
  /// Returns whether any vector was unwatched.
  bool watch_vectors(N_Vector except = nullptr);
  void begin_step();
  [[nodiscard]] bool is_within_step() const;
  [[nodiscard]] bool has_chosen_first_step() const;
  std::optional<double> test_attempt();
  void on_arkode_free() noexcept;

  void* memory_;
  ArkodeVectors vectors_;
  InstalledMethod method_;
  StepTest* step_test_ = nullptr;
  std::map<std::string, std::shared_ptr<void>> kept_;
  long steps_before_ = -1;  ///< ARKODE's count of steps when the latest step began
  long attempts_before_ = 0;
  double first_step_bound_ = 0;  ///< It is positive only while the first step is being estimated.
};

}  // namespace ierk
