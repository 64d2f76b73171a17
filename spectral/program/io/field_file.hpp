// From a field in a file to a field in the case's box.
#pragma once

#include "io/stored_field.hpp"

namespace ierk::program {

/// The newest format of ierk's own snapshots.
constexpr double snapshot_format = 1;

struct FileField {
  Field field;  ///< on the domain that was asked for
  double mean;
  Truncation lost;
};

/// Takes a file of any resolution. Each value goes to the place that its coordinates name.
FileField read_field(const FieldRequest& request, const Domain& domain, double allowed_share);

/// Of the run that wrote a snapshot.
struct Provenance {
  std::string case_text;
  double time;
  std::vector<double> mean_flow;
  std::vector<std::string> variables;
};

/// None unless the file is one of ierk's snapshots. Throws BadInput if it is of a newer format.
std::optional<Provenance> read_provenance(const std::filesystem::path& path);

}  // namespace ierk::program
