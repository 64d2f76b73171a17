// An array whose numbers follow each other as bytes, in a file or in memory.
#pragma once

#include <functional>
#include <span>

#include "io/array_file.hpp"

namespace ierk::program {

struct RawArray {
  /// Fills the span with the bytes from an offset on.
  using Source = std::function<void(std::size_t offset, std::span<char> bytes)>;

  /// Reads a block, with its last index varying fastest.
  void read(const Source& source, const ArrayFile::Index& start, const ArrayFile::Index& count,
            double* values) const;
  /// The size is a double, so that the shape in a damaged file cannot overflow it.
  [[nodiscard]] double bytes() const;

  std::vector<Dimension> shape;
  char kind = 'f';  ///< 'i' and 'u' are signed and unsigned integers
  std::size_t item_size = 8;
  bool is_big_endian = false;
  bool is_column_major = false;
  std::size_t first_byte = 0;  ///< of the numbers, in the source
};

struct ListedArray {
  RawArray layout;
  std::function<RawArray::Source()> open;  ///< is called once, when the array is first read
  std::string objection = {};              ///< why the array cannot be read, if it cannot
};

struct Listing {
  std::map<std::string, ListedArray> arrays;
  bool has_plane_first = false;
};

/// Opens a file that is listed only once, and whose arrays are each unpacked only once.
std::unique_ptr<ArrayFile> open_listed(const std::filesystem::path& path,
                                       Listing (*list)(const std::filesystem::path&));

ListedArray array_in_memory(std::vector<Dimension> shape, std::vector<double> numbers);

/// A compressed variable can only be read from its start, so `unpack` fills memory with all of it.
RawArray::Source unpack_whole(const std::filesystem::path& path, const std::string& variable,
                              double bytes, const std::function<void(std::span<char>)>& unpack);

}  // namespace ierk::program
