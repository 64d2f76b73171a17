#include <array>
#include <bit>
#include <charconv>
#include <fstream>
#include <ierk/message.hpp>

#include "io/plain_files.hpp"

namespace ierk::program {
namespace {

class NpyFile final : public ArrayFile {
 public:
  explicit NpyFile(const std::filesystem::path& path)
      : name_(path.string()), file_(path, std::ios::binary) {
    const int version = file_.ignore(6).get();
    file_.ignore(1);
    std::size_t length = 0;
    for (int byte = 0; byte < (version == 1 ? 2 : 4); ++byte)
      length += static_cast<std::size_t>(file_.get() & 0xff) << (8 * byte);
    std::string header(std::min<std::size_t>(length, 1U << 16U), ' ');
    expect(file_.read(header.data(), std::ssize(header)).good() && header.size() == length);
    data_start_ = file_.tellg();
    std::erase_if(header, [](char c) { return c == ' ' || c == '\'' || c == '"' || c == 'L'; });
    read_type(value_of(header, "descr:"));
    is_column_major_ = value_of(header, "fortran_order:").starts_with('T');

    auto bytes = static_cast<double>(item_size_);
    for (std::string_view rest = value_of(header, "shape:("); !rest.starts_with(')');) {
      std::size_t size = 0;
      const auto [end, error] = std::from_chars(rest.data(), rest.data() + rest.size(), size);
      expect(error == std::errc() && shape_.size() < 32);
      shape_.push_back({"", size});
      bytes *= static_cast<double>(size);
      rest.remove_prefix(end - rest.data());
      if (rest.starts_with(',')) rest.remove_prefix(1);
    }
    require(bytes <= static_cast<double>(std::filesystem::file_size(path) - data_start_), name_,
            " is truncated");
  }

  [[nodiscard]] std::vector<std::string> variables() const override { return {nameless_variable}; }
  [[nodiscard]] std::vector<Dimension> shape(const std::string& /*name*/) const override {
    return shape_;
  }

  void read(const std::string& /*name*/, const Index& start, const Index& count,
            double* values) const override {
    const std::size_t rank = shape_.size();
    const auto axis_at = [&](std::size_t slowness) {
      return is_column_major_ ? slowness : rank - 1 - slowness;
    };
    std::size_t lines = 1;
    for (std::size_t n = 1; n < rank; ++n) lines *= count[axis_at(n)];
    std::string bytes(count[axis_at(0)] * item_size_, '\0');
    double* out = values;
    for (std::size_t line = 0; line < lines; ++line) {
      std::size_t offset = start[axis_at(0)];
      for (std::size_t n = 1, stride = 1, rest = line; n < rank; rest /= count[axis_at(n++)]) {
        stride *= shape_[axis_at(n - 1)].size;
        offset += stride * (start[axis_at(n)] + rest % count[axis_at(n)]);
      }
      file_.seekg(static_cast<std::streamoff>(data_start_ + offset * item_size_));
      expect(file_.read(bytes.data(), std::ssize(bytes)).good());
      for (std::size_t place = 0; place < bytes.size(); place += item_size_)
        *out++ = decode(&bytes[place]);
    }
    if (is_column_major_) to_row_major(count, values);
  }

 private:
  void expect(bool condition) const {
    require(condition, name_, " is a truncated or damaged .npy file");
  }

  /// The rest of the header after a key.
  [[nodiscard]] std::string_view value_of(std::string_view header, std::string_view key) const {
    expect(header.find(key) != std::string_view::npos);
    return header.substr(header.find(key) + key.size());
  }

  void read_type(std::string_view text) {
    text = text.substr(0, text.find_first_of(",}"));
    const std::string_view type = text.substr(text.empty() ? 0 : 1);
    constexpr std::array<std::string_view, 10> known{"f4", "f8", "i1", "i2", "i4",
                                                     "i8", "u1", "u2", "u4", "u8"};
    require(std::ranges::count(known, type) > 0, name_, " holds the type ", text.substr(0, 20),
            "; save it with astype(float)");
    is_big_endian_ = text[0] == '>';
    kind_ = type[0];
    item_size_ = type[1] - '0';
  }

  [[nodiscard]] double decode(const char* bytes) const {
    std::uint64_t bits = 0;
    for (std::size_t n = 0; n < item_size_; ++n)
      bits =
          bits << 8U | static_cast<unsigned char>(bytes[is_big_endian_ ? n : item_size_ - 1 - n]);
    if (kind_ == 'u') return static_cast<double>(bits);
    const std::size_t spare = 64 - 8 * item_size_;
    if (kind_ == 'i') return static_cast<double>(static_cast<std::int64_t>(bits << spare) >> spare);
    return item_size_ == 8 ? std::bit_cast<double>(bits)
                           : std::bit_cast<float>(static_cast<std::uint32_t>(bits));
  }

  std::string name_;
  mutable std::ifstream file_;
  std::size_t data_start_;
  std::vector<Dimension> shape_;
  bool is_column_major_;
  bool is_big_endian_ = false;
  char kind_ = 'f';
  std::size_t item_size_ = 8;
};

}  // namespace

std::unique_ptr<ArrayFile> open_npy(const std::filesystem::path& path) {
  return std::make_unique<NpyFile>(path);
}

}  // namespace ierk::program
