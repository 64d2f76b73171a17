// Runs a Strategy inside ARKODE, as the content of a SUNAdaptController. It sizes the steps as any
// controller does, and makes its backtracks by taking the place of the error test.
#pragma once

#include <array>
#include <optional>

#include "arkode/integrator.hpp"
#include "controller/solve_accuracy.hpp"
#include "controller/step_change_meter.hpp"
#include "controller/strategy.hpp"

namespace ierk {

class Controller final : private StepTest {
 public:
  struct Parameters {
    Strategy strategy;
    double cell_volume = 1;
    double exact_solves = 0;
  };
  using Saved = std::array<double, IERK_HISTORY_LENGTH>;

  /// Throws BadInput unless `controller` is one of ours.
  static Controller& of(SUNAdaptController controller);

  /// Returns the controller that IERKAttachController gave this integrator, or null if it has
  /// another.
  static Controller* attached_to(Integrator& integrator);

  /// `self` is the SUNAdaptController that holds this object.
  explicit Controller(SUNAdaptController self) : self_(self) {}

  [[nodiscard]] const Parameters& parameters() const { return parameters_; }
  void set_parameters(const Parameters& parameters);
  [[nodiscard]] const IERKControllerStats& stats() const { return stats_; }

  void attach(Integrator& integrator);
  /// Does nothing unless the controller is attached.
  void detach();

  // These are the operations of a SUNAdaptController. `estimate` and `update` need an attached
  // controller.
  double estimate(double signed_step, double error_norm);
  void update();
  void reset();

  /// ARKODE has no getter for its controller, but ARKodeWriteParameters writes it. So a controller
  /// that is written during that call is still attached.
  void mark_written() { was_written_ = true; }

  [[nodiscard]] Saved save() const;
  void resume(const Saved& saved, double next_step);

 private:
  struct Attachment {
    Integrator& integrator;
    StepChangeMeter meter;
    SolveAccuracy solves;
    IntegratorSettings original_settings;  ///< They are restored on detaching.
    long workspace = 0;  ///< the size of ARKODE's workspace when the last step began
  };
  struct Attempt {
    double step;
    double rate;
  };

  double before_first_step() override;
  void before_step() override;
  bool accepts_attempt() override;
  void on_integrator_freed() noexcept override;

  [[nodiscard]] Attachment& attachment();
  [[nodiscard]] void* memory() { return attachment().integrator.memory(); }
  bool release_if_replaced();
  void release();
  Attempt measure(double step);
  double backtrack(const Attempt& attempt);
  void raise_min_step(double step, const IntegratorSettings& settings);
  void restore_min_step();

  SUNAdaptController self_;
  Parameters parameters_;
  IERKControllerStats stats_{};
  std::optional<Attachment> attachment_;
  bool was_written_ = false;
  History history_;
  double planned_step_ = 0;  ///< 0 before the first step

  // These last for one step.
  std::optional<Attempt> attempt_;
  std::optional<Decision> pending_;
  bool has_backtracked_ = false;
  std::optional<double> application_min_step_;  ///< It is saved while ours is in use.
};

}  // namespace ierk
