#include "output/series.hpp"

#include <fcntl.h>

#include <fstream>
#include <span>

#include "io/text_file.hpp"
#include "platform/console.hpp"

namespace ierk::program {
namespace {

long bytes_to_keep(const std::filesystem::path& path, long bytes) {
  if (bytes == 0) return 0;
  if (!std::filesystem::exists(path)) {
    warn(path.string(), " is missing, so the series begins at the checkpoint");
    return 0;
  }
  require(std::filesystem::file_size(path) >= static_cast<std::uintmax_t>(bytes), path.string(),
          " is shorter than at the checkpoint, so it would have a gap; restore it or move it away");
  return bytes;
}

std::size_t columns_in(const std::filesystem::path& path) {
  std::string header;
  std::getline(std::ifstream(path), header);
  return std::ranges::count(header, ',') + 1;
}

/// Writes whole numbers without an exponent, and others in the fewest digits that lose nothing.
std::string cell(double value) {
  return std::abs(value) < 1e15 && value == std::floor(value) ? std::to_string(std::llround(value))
                                                              : to_text(value);
}

}  // namespace

Series::Series(const std::filesystem::path& path, long bytes)
    : bytes_(bytes_to_keep(path, bytes)),
      columns_(bytes_ > 0 ? columns_in(path) : 0),
      file_(path, O_WRONLY | O_CREAT | O_APPEND) {
  file_.truncate(bytes_);
}

void Series::append(const Row& row) {
  std::string names;
  std::string cells;
  if (columns_ == 0) columns_ = row.size();
  for (const auto& [name, value] : std::span(row).first(std::min(columns_, row.size()))) {
    names += name + ',';
    cells += cell(value) + ',';
  }
  names.back() = cells.back() = '\n';
  const std::string text = bytes_ == 0 ? names + cells : cells;
  try {
    file_.write(text);
  } catch (const std::runtime_error&) {
    file_.truncate(bytes_);  // half a row could pass for a whole one
    throw;
  }
  bytes_ += std::ssize(text);
}

long Series::sync() const {
  file_.sync();
  return bytes_;
}

}  // namespace ierk::program
