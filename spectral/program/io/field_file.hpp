// From a field in a file to a field in the case's box.
#pragma once

#include <ierk/field_input.hpp>

#include "io/stored_field.hpp"

namespace ierk::program {

/// The newest format of ierk's own snapshots.
constexpr double snapshot_format = 1;

/// The newest format of ierk's ensembles. Format 2 adds swept parameters, and format 3 the monitors
/// and the averages, which count in the members' checksums.
constexpr double ensemble_format = 3;

/// Reads a field of any resolution. Each value goes to the place that its coordinates name.
GivenField read_field(const FieldRequest& request, const Domain& domain);

/// What a snapshot, or a member of an ensemble, tells of the run that wrote it.
struct Provenance {
  std::string case_text;
  double time;
  std::vector<double> mean_flow;
  std::vector<std::string> variables;
};

/// Returns nothing unless ierk wrote the file. Throws BadInput if it is of a newer format.
std::optional<Provenance> read_provenance(const FieldRequest& request);

}  // namespace ierk::program
