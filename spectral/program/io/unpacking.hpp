#pragma once

#include "io/array_file.hpp"

namespace ierk::program {

/// Reads a block of a variable by netCDF's conventions for packed integers and missing values.
/// Missing values become NaN.
std::vector<double> read_unpacked(const ArrayFile& file, const std::string& variable,
                                  const ArrayFile::Index& start, const ArrayFile::Index& count);

}  // namespace ierk::program
