// Reading HDF5, which is also the format of netCDF-4 and of MATLAB 7.3.
#pragma once

#include <map>

#include "io/array_file.hpp"

namespace ierk::program {

/// HDF5 refuses a file that it cannot lock, and some cluster file systems have no locks. This turns
/// the locks off, for netCDF and the Python tools too. Call it before HDF5's first use.
void do_without_hdf5_locks();

bool is_hdf5(const std::filesystem::path& path);

enum class Writer { other, matlab, julia };

/// The arrays of a MATLAB file have their axes in MATLAB's order, which is the reverse of HDF5's.
std::unique_ptr<ArrayFile> open_hdf5(const std::filesystem::path& path,
                                     Writer writer = Writer::other);

/// Where a variable's numbers lie in the file, all in one piece.
struct Extent {
  std::size_t offset;
  std::size_t bytes;
};

/// Returns the extents of the variables that are stored in one piece.
std::map<std::string, Extent> hdf5_extents(const std::filesystem::path& path);

}  // namespace ierk::program
