// The members' averages over time, which ensemble.nc keeps while the ensemble runs.
#pragma once

#include "ensemble/ensemble_file.hpp"

namespace ierk::program {

/// Writes averages.nc, if the ensemble has averages. Those of an unfinished member are NaN.
void write_member_averages(const std::filesystem::path& path, const EnsembleFile& file,
                           const EnsembleLayout& layout, const Resolved& resolved);

/// Returns the means of the series' averages over a combination's finished members, of which there
/// must be one at least. The errors are those of independent members. The row is empty if the
/// ensemble has no averages.
Row mean_averages(long combination, const EnsembleFile& file, const EnsembleLayout& layout);

}  // namespace ierk::program
