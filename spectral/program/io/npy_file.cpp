// NumPy's .npy files, and its .npz archives of them.
#include <zip.h>

#include <array>
#include <charconv>
#include <cstring>
#include <fstream>
#include <ierk/message.hpp>

#include "io/plain_files.hpp"

namespace ierk::program {
namespace {

constexpr std::size_t longest_npy_header = 12 + (1U << 16U);

/// The advice is empty for the types that can be read.
std::string advice_on_npy_type(const std::string& type) {
  constexpr std::array<std::string_view, 10> known{"f4", "f8", "i1", "i2", "i4",
                                                   "i8", "u1", "u2", "u4", "u8"};
  const char kind = type.size() > 1 ? type[1] : ' ';
  if (kind != ' ' && std::ranges::count(known, type.substr(1)) > 0) return "";
  if (kind == 'c') return advice_on_complex;
  return kind == 'f' || kind == 'b' ? "save it with astype(float)"
                                    : "save a plain array of real numbers";
}

/// Describes an array from the first bytes of a file of this size.
ListedArray parse_npy_header(const std::string& name, std::string_view start, std::size_t size) {
  const auto expect = [&](bool is_met) {
    require(is_met, name, " is a truncated or damaged .npy file");
  };
  expect(start.size() >= 12 && start.starts_with("\x93NUMPY"));
  const std::size_t digits = start[6] == 1 ? 2 : 4;
  std::size_t length = 0;
  for (std::size_t n = 0; n < digits; ++n)
    length += std::size_t{static_cast<unsigned char>(start[8 + n])} << (8 * n);
  RawArray array{.first_byte = 8 + digits + length};
  expect(array.first_byte <= start.size());
  std::string header(start.substr(8 + digits, length));
  std::erase_if(header, [](char c) { return c == ' ' || c == '\'' || c == '"' || c == 'L'; });
  const auto text_after = [&](std::string_view key) {
    expect(header.find(key) != std::string::npos);
    return std::string_view(header).substr(header.find(key) + key.size());
  };
  array.is_column_major = text_after("fortran_order:").starts_with('T');
  for (std::string_view rest = text_after("shape:("); !rest.starts_with(')');) {
    std::size_t count = 0;
    const auto [end, error] = std::from_chars(rest.data(), rest.data() + rest.size(), count);
    expect(error == std::errc() && array.shape.size() < 32);
    array.shape.push_back({"", count});
    rest.remove_prefix(end - rest.data());
    if (rest.starts_with(',')) rest.remove_prefix(1);
  }
  const std::string_view description = text_after("descr:");
  const std::string type(description.substr(0, description.find_first_of(",}")));
  if (const std::string advice = advice_on_npy_type(type); !advice.empty())
    return {array, {}, concat(name, " holds the type ", type.substr(0, 20), "; ", advice)};
  array.is_big_endian = type[0] == '>';
  array.kind = type[1];
  array.item_size = type[2] - '0';
  require(array.bytes() <= static_cast<double>(size - array.first_byte), name, " is truncated");
  return {array, {}};
}

/// Fills `bytes` from the start of an archive's entry.
void unzip(zip_t* archive, const zip_stat_t& entry, const std::string& name,
           std::span<char> bytes) {
  const std::unique_ptr<zip_file_t, int (*)(zip_file_t*)> file(
      zip_fopen_index(archive, entry.index, 0), zip_fclose);
  if (!file) refuse("cannot read ", name, ": ", zip_strerror(archive));
  const auto read = [&](char* target, std::size_t count, std::size_t expected) {
    if (zip_fread(file.get(), target, count) != static_cast<zip_int64_t>(expected))
      refuse(name, " is truncated or damaged (", zip_file_strerror(file.get()), ")");
  };
  constexpr std::size_t piece = 1U << 24U;  // Before 1.10, libzip fails on 4 GiB in one call.
  for (std::size_t done = 0; done < bytes.size(); done += piece) {
    const std::size_t count = std::min(piece, bytes.size() - done);
    read(&bytes[done], count, count);
  }
  // libzip tests the checksum only when it is asked for more than there is.
  if (char beyond = 0; bytes.size() == entry.size) read(&beyond, 1, 0);
}

}  // namespace

Listing list_npy(const std::filesystem::path& path) {
  const auto file = std::make_shared<std::ifstream>(path, std::ios::binary);
  const auto source = [file, path](std::size_t offset, std::span<char> bytes) {
    file->clear();
    file->seekg(static_cast<std::streamoff>(offset));
    require(file->read(bytes.data(), std::ssize(bytes)).good(), path.string(), " is truncated");
  };
  const std::size_t size = std::filesystem::file_size(path);
  std::string start(std::min(size, longest_npy_header), '\0');
  source(0, start);
  ListedArray array = parse_npy_header(path.string(), start, size);
  array.open = [source] { return RawArray::Source(source); };
  return {{{nameless_variable, array}}};
}

Listing list_npz(const std::filesystem::path& path) {
  zip_t* opened = zip_open(path.c_str(), ZIP_RDONLY, nullptr);
  require(opened != nullptr, path.string(), " is a truncated or damaged archive");
  const std::shared_ptr<zip_t> archive(opened, zip_discard);
  Listing listing;
  for (zip_int64_t n = 0; n < zip_get_num_entries(opened, 0); ++n) {
    zip_stat_t entry{};
    if (zip_stat_index(opened, n, 0, &entry) != 0 || entry.name == nullptr ||
        !std::string_view(entry.name).ends_with(".npy"))
      continue;
    const std::string variable(entry.name, std::strlen(entry.name) - 4);
    if (variable.starts_with("__MACOSX/")) continue;  // macOS adds these, and they are no arrays.
    const std::string name = concat(path.string(), ": ", variable);
    std::string start(std::min<std::size_t>(entry.size, longest_npy_header), '\0');
    unzip(opened, entry, name, start);
    ListedArray& array = listing.arrays[variable] = parse_npy_header(name, start, entry.size);
    array.open = [=] {
      return unpack_whole(path, variable, static_cast<double>(entry.size),
                          std::bind_front(unzip, archive.get(), entry, name));
    };
  }
  require(
      !listing.arrays.empty(), path.string(),
      " is an archive without NumPy's arrays, such as .xlsx; save the one array as .npy or CSV");
  return listing;
}

}  // namespace ierk::program
