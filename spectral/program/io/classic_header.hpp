#pragma once

#include <filesystem>

namespace ierk::program {

/// Throws BadInput unless this is a classic netCDF file with all the bytes that its header
/// promises. The netCDF library reads zeros past the end of one, and does not tell where its data
/// begin.
void check_classic_file(const std::filesystem::path& path);

}  // namespace ierk::program
