// All that it takes to continue a run, in one netCDF file that any number of ranks can read.
#pragma once

#include "case/case.hpp"

namespace ierk::program {

/// How far the results had got.
struct OutputState {
  long frames = 0;
  long series_bytes = 0;  ///< 0 until the start has been written
  double stepping_seconds = 0;
  std::array<double, 4> largest_errors = {};
};

/// What a run took from its initial fields and its files.
struct Inputs {
  std::array<double, 2> mean_flow = {};   ///< the mean of the initial velocity
  std::vector<double> file_fingerprints;  ///< of the forcing and the topography
};

/// The last two members are not stored. They are set when a checkpoint is read.
struct Checkpoint {
  FlowState state;
  Progress progress;
  OutputState written;
  Inputs inputs;
  /// The case differs from the stored one, in a way that a restart allows.
  bool case_changed = false;
  bool averages_begin_here = false;  ///< The averages begin with a row that the series has already.
};

/// `averaged` are the fields of the run's averages.
void write_checkpoint(const std::filesystem::path& path, const Case& setup,
                      const Checkpoint& checkpoint, const std::vector<Field*>& averaged);

/// Throws BadInput if the checkpoint is damaged, foreign or newer.
Resolved read_stored_case(const std::filesystem::path& path);

/// Throws BadInput if the checkpoint is damaged, foreign, newer or of another case.
Checkpoint read_checkpoint(const std::filesystem::path& path, const Case& setup,
                           const Domain& domain);

/// Restores the fields of averages that continue. Throws BadInput if they are damaged.
void read_averaged_fields(const std::filesystem::path& path, const std::vector<Field*>& averaged);

}  // namespace ierk::program
