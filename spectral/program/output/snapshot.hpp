#pragma once

#include "output/quantities.hpp"

namespace ierk::program {

/// Writes the fields and the spectra at one time.
void write_snapshot(const std::filesystem::path& path, const Case& setup, const Outputs& outputs,
                    Sample& now);

}  // namespace ierk::program
