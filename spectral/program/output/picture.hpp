#pragma once

#include <filesystem>
#include <ierk/domain.hpp>

namespace ierk::program {

/// Writes a PNG with y upward, which is blue below the mean, white at it and red above it. The
/// colours end at the largest value, or at four times the RMS if that is less.
void write_picture(const std::filesystem::path& path, const Field& field);

}  // namespace ierk::program
