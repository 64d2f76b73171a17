#pragma once

#include <string>
#include <vector>

#include "io/files.hpp"

namespace ierk::program {

using Row = std::vector<std::pair<std::string, double>>;

/// A CSV file that grows by whole rows, at full precision.
class Series {
 public:
  /// Keeps the first `bytes` of an existing file, and drops the rows that came after a checkpoint.
  Series(const std::filesystem::path& path, long bytes);

  /// A file that an earlier release began keeps the columns that it has.
  void append(const Row& row);

  /// Flushes the file to the disk, and returns its length.
  [[nodiscard]] long sync() const;

 private:
  long bytes_;
  std::size_t columns_;  ///< 0 until there is a header
  File file_;
};

}  // namespace ierk::program
