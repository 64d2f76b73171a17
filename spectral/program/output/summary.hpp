#pragma once

#include "case/case.hpp"
#include "output/series.hpp"

namespace ierk::program {

/// `counts` are written as integers, in place of any figures of their names. `message` may be
/// empty.
void write_summary(const std::filesystem::path& path, const Case& setup, const std::string& status,
                   const std::string& message, const Row& figures, const Row& counts,
                   const std::vector<Row>& combinations = {});

/// Prints the main ones among the figures, and where the results are.
void report_results(const std::string& headline, const Case& setup, const Row& figures,
                    const std::filesystem::path& folder, bool can_continue);

}  // namespace ierk::program
