// The cells of a CSV file, as numbers under a header.
#pragma once

#include <algorithm>
#include <ierk/message.hpp>
#include <string>
#include <vector>

namespace ierk::program {

struct Sheet {
  std::vector<std::string> header;  ///< the line of words just above the numbers, if any
  std::vector<std::vector<double>> rows = {};
  /// Why the numbers are in doubt, if they are: for each column of a list of points, or one text
  /// for a whole matrix.
  std::vector<std::string> objections = {};

  [[nodiscard]] std::size_t column_of(const char* name) const {
    return std::ranges::find(header, name, lowercase) - header.begin();
  }
  [[nodiscard]] std::vector<double> column(std::size_t place) const {
    std::vector<double> values(rows.size());
    std::ranges::transform(rows, values.begin(), [=](const auto& row) { return row[place]; });
    return values;
  }
  [[nodiscard]] bool lists_points() const {
    return std::max(column_of("x"), column_of("y")) < header.size();
  }
};

/// The result has at least one row, and all rows are equally long.
Sheet read_sheet(const std::string& file_name, const std::string& text);

}  // namespace ierk::program
