#pragma once

#include "case/case.hpp"

namespace ierk::program {

/// Fields and spectra at one time.
void write_snapshot(const std::filesystem::path& path, const Case& setup, double time,
                    const FlowState& state, const Spectra& spectra,
                    const std::array<double, 2>& mean_flow);

}  // namespace ierk::program
