// Runs an ensemble's members side by side, on threads and ranks.
#pragma once

#include "case/case.hpp"
#include "output/folder.hpp"
#include "platform/console.hpp"

namespace ierk::program {

struct EnsembleRun {
  const Case& setup;
  const EnsemblePlan& plan;
  Resources resources;  ///< the ranks, and the threads of each
  Stopwatch clock;      ///< it has run since the program began
  std::filesystem::path folder;
  /// Locks and clears the folder. It is called once all input has proved good.
  std::function<const Folder&()> claim_folder;
};

/// Returns the exit code. It continues an ensemble that the folder holds.
int run_ensemble(const EnsembleRun& run);

}  // namespace ierk::program
