// Writes a run's results when they fall due.
#pragma once

#include "output/checkpoint.hpp"
#include "output/exact_solution.hpp"
#include "output/folder.hpp"
#include "output/schedule.hpp"
#include "output/series.hpp"

namespace ierk::program {

class Recorder {
 public:
  Recorder(const Case& setup, const Folder& folder, const Simulation& simulation,
           std::optional<ExactSolution> exact, const OutputState& written, Inputs inputs,
           const Communicator& communicator);

  /// Writes the initial state, unless that is done.
  void start();

  /// Writes what fell due within the step that has just been taken in `seconds`.
  void after_step(double seconds);

  void save_checkpoint();

  /// Returns the figures.
  Row summarise(const std::string& status);

  /// Does not communicate and does not throw, since whatever failed may fail again.
  void summarise_failure(const std::string& message) const noexcept;

 private:
  void record(double time, bool row, bool frame);
  Row row_of(const FlowState& state, double time);
  const Errors& errors_at(const Field& vorticity, double time);
  void save_summary(const std::string& status, const std::string& message, Row figures) const;

  const Case& setup_;
  const Folder& folder_;
  const Simulation& simulation_;
  std::optional<ExactSolution> exact_;
  OutputState written_;
  Inputs inputs_;
  Communicator communicator_;
  std::optional<Series> series_;  ///< on the first rank
  std::optional<Schedule> rows_;  ///< none for a row at every step
  Schedule frames_;
  Errors errors_ = {};  ///< at errors_time_
  double errors_time_ = -1;
};

}  // namespace ierk::program
