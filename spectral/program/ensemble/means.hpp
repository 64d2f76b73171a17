// The means over an ensemble's finished members, for each combination of the swept parameters.
#pragma once

#include "ensemble/ensemble_file.hpp"
#include "output/series.hpp"

namespace ierk::program {

struct Tally {
  long finished = 0;
  long failed = 0;
  std::vector<std::string> first_failures;
  /// For each combination with a finished member: its means at the end, its parameters, its
  /// count of such members, and the means of their averages over time.
  std::vector<Row> last_means;
};

/// Writes the means as a series, one combination after another. It sums the members in their order.
Tally write_means(const std::filesystem::path& path, const EnsembleFile& file,
                  const EnsembleLayout& layout);

}  // namespace ierk::program
