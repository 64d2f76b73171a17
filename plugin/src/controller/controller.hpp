// Runs a Strategy inside ARKODE, as the content of a SUNAdaptController.
#pragma once

#include <array>
#include <optional>

#include "controller/gauge.hpp"
#include "controller/strategy.hpp"

namespace ierk {

class Controller {
 public:
  struct Parameters {
    Strategy strategy;
    double cell_volume = 1;
    double exact_solves = 0;
  };
  using Saved = std::array<double, IERK_HISTORY_LENGTH>;

  /// Throws BadInput unless `controller` is one of ours.
  static Controller& of(SUNAdaptController controller);

  [[nodiscard]] const Parameters& parameters() const { return parameters_; }
  void set_parameters(const Parameters& parameters);
  [[nodiscard]] const IERKControllerStats& stats() const { return stats_; }

  /// `self` is the SUNAdaptController that holds this object.
  void attach(void* arkode_mem, SUNAdaptController self);
  void detach();

  /// The controller that IERKAttachController gave this integrator, if any.
  static Controller* attached(void* arkode_mem, const IntegratorSettings& settings);

  /// The integrator's method, with its own embedding.
  [[nodiscard]] const Method& method() const { return gauge_->method(); }
  void use(const Method& method) { gauge_->use(method); }

  // The operations of a SUNAdaptController. Only an attached one may estimate and update.
  double estimate(double signed_step, double dsm);
  void update();
  void reset();

  [[nodiscard]] Saved save() const;
  void resume(const Saved& saved, double next_step);

 private:
  [[nodiscard]] double rate_per_change(double step) const;
  [[nodiscard]] double rejected_change(double step) const;
  void note_length(double step);
  double retry(double step, double change);
  void allow_growth(double step) const;
  void prepare_step();
  void aim(double expected_change);

  Parameters parameters_;
  IERKControllerStats stats_{};
  void* arkode_mem_ = nullptr;
  std::optional<Gauge> gauge_;
  IntegratorSettings limits_;  ///< the application's, as of the first step or the last rejection
  double entries_ = 0;         ///< of the state

  History history_;
  double planned_step_ = 0;  ///< 0 before the first step
  double ceiling_ = 0;       ///< to which the application's limits last cut a step; 0 if they don't
  double state_rms_ = 0;

  // Within one step.
  Decision pending_;
  bool retrying_ = false;
  std::optional<double> known_rate_;  ///< of a step that is being repeated
};

}  // namespace ierk
