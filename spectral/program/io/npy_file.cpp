// NumPy's .npy, and the archives of those that it calls .npz.
#include <zip.h>

#include <array>
#include <charconv>
#include <fstream>
#include <ierk/message.hpp>
#include <map>

#include "io/plain_files.hpp"
#include "io/raw_array.hpp"

namespace ierk::program {
namespace {

class NpyArray {
 public:
  static constexpr std::size_t longest_header = 12 + (1U << 16U);

  /// From the first bytes of a file of this size.
  NpyArray(std::string name, std::string_view start, std::size_t size) : name_(std::move(name)) {
    expect(start.size() >= 12 && start.starts_with("\x93NUMPY"));
    const std::size_t digits = start[6] == 1 ? 2 : 4;
    std::size_t length = 0;
    for (std::size_t n = 0; n < digits; ++n)
      length += std::size_t{static_cast<unsigned char>(start[8 + n])} << (8 * n);
    data_start_ = 8 + digits + length;
    expect(data_start_ <= start.size());
    std::string header(start.substr(8 + digits, length));
    std::erase_if(header, [](char c) { return c == ' ' || c == '\'' || c == '"' || c == 'L'; });
    const std::string_view type = value_of(header, "descr:");
    type_ = type.substr(0, type.find_first_of(",}"));
    array_.is_column_major = value_of(header, "fortran_order:").starts_with('T');
    for (std::string_view rest = value_of(header, "shape:("); !rest.starts_with(')');) {
      std::size_t count = 0;
      const auto [end, error] = std::from_chars(rest.data(), rest.data() + rest.size(), count);
      expect(error == std::errc() && array_.shape.size() < 32);
      array_.shape.push_back({"", count});
      rest.remove_prefix(end - rest.data());
      if (rest.starts_with(',')) rest.remove_prefix(1);
    }
    if (!is_real()) return;
    array_.is_big_endian = type_[0] == '>';
    array_.kind = type_[1];
    array_.item_size = type_[2] - '0';
    require(array_.bytes() <= static_cast<double>(size - data_start_), name_, " is truncated");
  }

  [[nodiscard]] const std::vector<Dimension>& shape() const { return array_.shape; }

  void read(const RawArray::Source& file, const ArrayFile::Index& start,
            const ArrayFile::Index& count, double* values) const {
    if (!is_real()) refuse(name_, " holds the type ", type_.substr(0, 20), "; ", advice());
    array_.read(
        [&](std::size_t offset, std::span<char> bytes) { file(data_start_ + offset, bytes); },
        start, count, values);
  }

  void expect(bool condition) const {
    require(condition, name_, " is a truncated or damaged .npy file");
  }

 private:
  /// The rest of the header after a key.
  [[nodiscard]] std::string_view value_of(std::string_view header, std::string_view key) const {
    expect(header.find(key) != std::string_view::npos);
    return header.substr(header.find(key) + key.size());
  }

  [[nodiscard]] bool is_real() const {
    constexpr std::array<std::string_view, 10> known{"f4", "f8", "i1", "i2", "i4",
                                                     "i8", "u1", "u2", "u4", "u8"};
    return !type_.empty() && std::ranges::count(known, type_.substr(1)) > 0;
  }

  [[nodiscard]] const char* advice() const {
    const char kind = type_.size() > 1 ? type_[1] : ' ';
    if (kind == 'c') return advice_on_complex;
    return kind == 'f' || kind == 'b' ? "save it with astype(float)"
                                      : "save a plain array of real numbers";
  }

  std::string name_;
  std::string type_;
  std::size_t data_start_;
  RawArray array_;
};

class NpyFile final : public ArrayFile {
 public:
  explicit NpyFile(const std::filesystem::path& path)
      : file_(path, std::ios::binary),
        array_(path.string(), first_bytes(), std::filesystem::file_size(path)) {}

  [[nodiscard]] std::vector<std::string> variables() const override { return {nameless_variable}; }
  [[nodiscard]] std::vector<Dimension> shape(const std::string& /*name*/) const override {
    return array_.shape();
  }

  void read(const std::string& /*name*/, const Index& start, const Index& count,
            double* values) const override {
    const auto source = [this](std::size_t offset, std::span<char> bytes) {
      file_.seekg(static_cast<std::streamoff>(offset));
      array_.expect(file_.read(bytes.data(), std::ssize(bytes)).good());
    };
    array_.read(source, start, count, values);
  }

 private:
  std::string first_bytes() {
    std::string bytes(NpyArray::longest_header, '\0');
    bytes.resize(file_.read(bytes.data(), std::ssize(bytes)).gcount());
    file_.clear();
    return bytes;
  }

  mutable std::ifstream file_;
  NpyArray array_;
};

class NpzFile final : public ArrayFile {
 public:
  explicit NpzFile(const std::filesystem::path& path)
      : path_(path), archive_(zip_open(path.c_str(), ZIP_RDONLY, nullptr), zip_discard) {
    require(archive_ != nullptr, path.string(), " is a truncated or damaged archive");
    for (zip_int64_t n = 0; n < zip_get_num_entries(archive_.get(), 0); ++n) {
      zip_stat_t entry{};
      if (zip_stat_index(archive_.get(), n, 0, &entry) != 0 || entry.name == nullptr) continue;
      const std::string name = entry.name;
      if (name.ends_with(".npy")) entries_[name.substr(0, name.size() - 4)] = entry;
    }
    require(
        !entries_.empty(), path.string(),
        " is an archive without NumPy's arrays, such as .xlsx; save the one array as .npy or CSV");
  }

  [[nodiscard]] std::vector<std::string> variables() const override {
    std::vector<std::string> names;
    for (const auto& entry : entries_) names.push_back(entry.first);
    return names;
  }

  [[nodiscard]] std::vector<Dimension> shape(const std::string& name) const override {
    return array_of(name).shape();
  }

  void read(const std::string& name, const Index& start, const Index& count,
            double* values) const override {
    const auto size = static_cast<double>(entries_.at(name).size);
    array_of(name).read(
        unpacked_once(path_, name, size, std::bind_front(&NpzFile::unpack, this, name)), start,
        count, values);
  }

 private:
  [[nodiscard]] NpyArray array_of(const std::string& name) const {
    const std::size_t size = entries_.at(name).size;
    std::string start(std::min(size, NpyArray::longest_header), '\0');
    unpack(name, start);
    return {concat(path_.string(), ": ", name), start, size};
  }

  /// The first bytes of an entry. The library tests the checksum when it is asked for more than
  /// all.
  void unpack(const std::string& name, std::span<char> bytes) const {
    const zip_stat_t& entry = entries_.at(name);
    const std::unique_ptr<zip_file_t, int (*)(zip_file_t*)> file(
        zip_fopen_index(archive_.get(), entry.index, 0), zip_fclose);
    if (!file)
      refuse("cannot read ", path_.string(), ": ", name, ": ", zip_strerror(archive_.get()));
    char beyond = 0;
    require(zip_fread(file.get(), bytes.data(), bytes.size()) == std::ssize(bytes) &&
                (bytes.size() < entry.size || zip_fread(file.get(), &beyond, 1) == 0),
            path_.string(), ": ", name, " is truncated or damaged");
  }

  std::filesystem::path path_;
  std::unique_ptr<zip_t, void (*)(zip_t*)> archive_;
  std::map<std::string, zip_stat_t> entries_;
};

}  // namespace

std::unique_ptr<ArrayFile> open_npy(const std::filesystem::path& path) {
  return std::make_unique<NpyFile>(path);
}

std::unique_ptr<ArrayFile> open_npz(const std::filesystem::path& path) {
  return std::make_unique<NpzFile>(path);
}

}  // namespace ierk::program
