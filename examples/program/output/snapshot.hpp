#pragma once

#include "case/case.hpp"

namespace ierk::program {

/// Fields and spectra at one time.
void write_snapshot(const std::filesystem::path& path, const Case& setup, double time,
                    const Field& vorticity, const Spectra& spectra);

}  // namespace ierk::program
