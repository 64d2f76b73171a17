// Which of the library's quantities the results hold, for single runs and ensembles alike.
#pragma once

#include <ierk/averages.hpp>

#include "case/case.hpp"
#include "output/series.hpp"

namespace ierk::program {

struct Outputs {
  /// `flow` is the one that runs, with its topography and its whole mean flow. Throws BadInput.
  Outputs(const Case& setup, const Flow& flow);

  std::array<double, 2> mean_flow;
  std::vector<Quantity> fields;
  std::vector<Quantity> spectra;
  std::vector<Quantity> numbers;
};

/// Returns nothing unless the case asks for averages. `now` is the run as it begins. Throws
/// BadInput.
std::optional<Averages> averages_of(const Case& setup, const Outputs& outputs, Sample& now);

/// The numbers of the given groups.
Row row_of(const Outputs& outputs, Sample& now, std::initializer_list<const char*> groups);

/// Returns the values on this rank's rows, with the mean added.
std::vector<double> values_of(const TracerField& field);

std::vector<double> coordinates(const Grid& grid, int axis);

}  // namespace ierk::program
