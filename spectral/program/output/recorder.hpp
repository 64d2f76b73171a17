// Writes a run's results when they fall due.
#pragma once

#include <ierk/observers.hpp>

#include "output/checkpoint.hpp"
#include "output/exact_solution.hpp"
#include "output/folder.hpp"
#include "output/quantities.hpp"

namespace ierk::program {

class Recorder {
 public:
  Recorder(const Case& setup, const Folder& folder, const Simulation& simulation,
           Observers& observers, Outputs outputs, std::optional<ExactSolution> exact,
           std::optional<Averages> averages, const OutputState& written, Inputs inputs,
           const Communicator& communicator);

  /// Adds the observers that write the results, and writes the initial state of a new run.
  void start();

  void count_stepping(double seconds) { written_.stepping_seconds += seconds; }

  /// Writes the checkpoint, and the averages so far.
  void save_checkpoint();

  /// Writes the summary, returns its figures, and warns if the averages are too short.
  Row summarise(const std::string& status);

  /// Writes the summary of a failed run. It neither communicates nor throws, since whatever failed
  /// may fail again.
  void summarise_failure(const std::string& message) const noexcept;

 private:
  void write_row(Sample& now);
  void write_frame(Sample& now);
  void track_errors(Sample& now);
  Row figures_of(Sample& now);
  const Errors& errors_at(Sample& now);
  void save_summary(const std::string& status, const std::string& message, Row figures) const;

  const Case& setup_;
  const Folder& folder_;
  const Simulation& simulation_;
  Observers& observers_;
  Outputs outputs_;
  std::optional<ExactSolution> exact_;
  std::optional<Averages> averages_;
  OutputState written_;
  Inputs inputs_;
  Communicator communicator_;
  std::optional<Series> series_;  ///< on the first rank
  Errors errors_ = {};            ///< at errors_time_
  double errors_time_ = -1;
};

}  // namespace ierk::program
