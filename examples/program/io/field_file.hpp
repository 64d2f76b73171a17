#pragma once

#include <filesystem>
#include <ierk/domain.hpp>

namespace ierk::program {

/// The newest format of ierk's own snapshots.
constexpr double snapshot_format = 1;

/// Reads a field of any resolution from a snapshot or another netCDF file, at its last time. The
/// mean is dropped, and given in `mean`.
Field read_field(const std::filesystem::path& path, const std::string& variable,
                 const Domain& domain, double& mean);

}  // namespace ierk::program
