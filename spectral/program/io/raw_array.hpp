// An array whose numbers follow each other as bytes, in a file or in memory.
#pragma once

#include <functional>
#include <span>

#include "io/array_file.hpp"

namespace ierk::program {

struct RawArray {
  /// Fills the span with the bytes from an offset on.
  using Source = std::function<void(std::size_t offset, std::span<char> bytes)>;

  /// As ArrayFile::read.
  void read(const Source& source, const ArrayFile::Index& start, const ArrayFile::Index& count,
            double* values) const;
  /// Without the overflow of an integer.
  [[nodiscard]] double bytes() const;

  std::vector<Dimension> shape;
  char kind = 'f';  ///< 'i' and 'u' are signed and unsigned integers
  std::size_t item_size = 8;
  bool is_big_endian = false;
  bool is_column_major = false;
};

/// A compressed variable can only be read from its start, so it is unpacked whole, by `unpack`.
/// The last few stay in memory, since the members of an ensemble each read a slice. Call it while
/// a file is open, which keeps other threads out.
RawArray::Source unpacked_once(const std::filesystem::path& path, const std::string& variable,
                               double bytes, const std::function<void(std::span<char>)>& unpack);

}  // namespace ierk::program
