// MATLAB's format 5, through matio.
#include <matio.h>
#include <zlib.h>

#include <bit>
#include <fstream>
#include <ierk/message.hpp>
#include <map>

#include "io/plain_files.hpp"
#include "io/raw_array.hpp"

namespace ierk::program {
namespace {

/// matio trusts the sizes that a file states, and fills what is cut off with zeros. So this first
/// walks through the file's elements, which are its variables, and checks their sizes.
class SizeCheck {
 public:
  explicit SizeCheck(const std::filesystem::path& path) : file_(path, std::ios::binary) {}

  bool passes(std::size_t file_size) {
    const std::string header = next(128);
    is_big_endian_ = header.ends_with("MI");
    const RawArray version{
        .shape = {{"", 1}}, .kind = 'u', .item_size = 2, .is_big_endian = is_big_endian_};
    if (header.size() < 128 || number_in(version, header, 124) != 0x100) return false;
    for (std::size_t place = 128; place < file_size;) {
      file_.seekg(static_cast<std::streamoff>(place));
      const std::string tag = next(8);
      const std::size_t size = word(tag, 1);
      place += 8 + size;
      if (tag.size() < 8 || place > file_size) return false;
      std::string start = variable(tag, head_bytes);
      if (holds_variables(start)) {
        file_.seekg(static_cast<std::streamoff>(place - size));
        start = variable(tag, 8 + word(start, 1));
      }
      if (!is_sound(start, 0)) return false;
    }
    return true;
  }

 private:
  static constexpr std::size_t head_bytes = 256;

  static std::size_t number_in(const RawArray& type, const std::string& bytes, std::size_t place) {
    if (place + type.item_size > bytes.size()) return 0;
    double value = 0;
    type.read([&](std::size_t, std::span<char> out) { bytes.copy(out.data(), out.size(), place); },
              {0}, {1}, &value);
    return static_cast<std::size_t>(value);
  }

  [[nodiscard]] std::size_t word(const std::string& bytes, std::size_t index) const {
    return number_in({{{"", 1}}, 'u', 4, is_big_endian_}, bytes, 4 * index);
  }

  std::string next(std::size_t count) {
    std::string bytes(count, '\0');
    bytes.resize(file_.read(bytes.data(), std::ssize(bytes)).gcount());
    return bytes;
  }

  /// The first bytes of the variable whose tag was just read; none if its size is impossible.
  std::string variable(const std::string& tag, std::size_t count) {
    const std::size_t size = word(tag, 1);
    if (word(tag, 0) != MAT_T_COMPRESSED) return tag + next(std::min(size, count));
    const std::string packed = next(std::min(size, 2 * count + 4096));
    std::string head(count, '\0');
    uLongf length = head.size();
    const int status = uncompress(reinterpret_cast<Bytef*>(head.data()), &length,
                                  reinterpret_cast<const Bytef*>(packed.data()), packed.size());
    return (status == Z_OK || status == Z_BUF_ERROR) && word(head, 1) <= 1032 * size ? head : "";
  }

  /// As cells, structures and objects do. matio reads all of theirs, so they are checked whole.
  [[nodiscard]] bool holds_variables(const std::string& head) const {
    const std::size_t kind = word(head, 4) & 0xffU;
    return word(head, 0) == MAT_T_MATRIX && (kind < MAT_C_CHAR || kind > MAT_C_UINT64);
  }

  /// Whether each part of a variable, such as its name, fits inside it.
  [[nodiscard]] bool is_sound(const std::string& bytes, int depth) const {
    const std::size_t end = 8 + word(bytes, 1);
    if (depth > 0 && end == 8) return true;  // an empty cell
    if (depth > 64 || !holds_its_entries(bytes)) return false;
    for (std::size_t place = 8; place + 8 <= std::min(end, bytes.size());) {
      const std::size_t type = word(bytes, place / 4);
      const std::size_t size =
          type > 0xffff ? 0 : word(bytes, place / 4 + 1);  // or it is in the tag
      if (place + 8 + size > end) return false;
      if (type == MAT_T_MATRIX && !is_sound(bytes.substr(place, 8 + size), depth + 1)) return false;
      place += 8 + (size + 7) / 8 * 8;
    }
    return true;
  }

  /// The words of a variable are its type and size, four of flags, and its dimensions with theirs.
  [[nodiscard]] bool holds_its_entries(const std::string& head) const {
    if (word(head, 0) != MAT_T_MATRIX) return false;
    const std::size_t kind = word(head, 4) & 0xffU;
    if (kind == MAT_C_SPARSE || kind > MAT_C_UINT64) return true;
    const std::size_t rank = word(head, 7) / 4;
    if (word(head, 6) != MAT_T_INT32 || rank > 32) return false;
    double entries = 1;
    for (std::size_t n = 0; n < rank; ++n) entries *= static_cast<double>(word(head, 8 + n));
    return entries <= static_cast<double>(word(head, 1));
  }

  std::ifstream file_;
  bool is_big_endian_ = false;
};

/// matio's first complaint since this was last cleared.
std::string& matio_complaint() {
  static std::string text;
  return text;
}

class MatFile final : public ArrayFile {
 public:
  explicit MatFile(const std::filesystem::path& path) : path_(path) {
    require(SizeCheck(path).passes(std::filesystem::file_size(path)), path.string(),
            " is a truncated or damaged MATLAB file");
    matio_complaint().clear();
    Mat_LogInitFunc("ierk", [](int level, auto* message) {  // later releases make it const
      if (level <= MATIO_LOG_LEVEL_CRITICAL && matio_complaint().empty())
        matio_complaint() = message;
    });
    file_.reset(Mat_Open(path.c_str(), MAT_ACC_RDONLY));
    check(file_ != nullptr);
    while (Variable variable{Mat_VarReadNextInfo(file_.get()), Mat_VarFree}) {
      if (variable->name != nullptr && variable->name[0] != 0 && variable->dims != nullptr)
        variables_.emplace(variable->name, std::move(variable));
    }
    matio_complaint().clear();  // it may be of an object that is never read
  }

  [[nodiscard]] bool has_plane_first() const override { return true; }

  [[nodiscard]] std::vector<std::string> variables() const override {
    std::vector<std::string> names;
    for (const auto& entry : variables_) names.push_back(entry.first);
    return names;
  }

  [[nodiscard]] std::vector<Dimension> shape(const std::string& name) const override {
    const matvar_t& variable = *variables_.at(name);
    std::vector<Dimension> dimensions;
    for (const std::size_t size :
         std::span(variable.dims, is_numeric(variable) ? variable.rank : 0))
      dimensions.push_back({"", size});
    return dimensions;
  }

  void read(const std::string& name, const Index& start, const Index& count,
            double* values) const override {
    matvar_t* variable = variables_.at(name).get();
    require(is_numeric(*variable) && variable->isComplex == 0, path_.string(), ": ", name,
            " must hold real numbers",
            is_numeric(*variable) ? concat("; ", advice_on_complex) : "");
    const matio_classes type = variable->class_type;
    const RawArray array{shape(name), type <= MAT_C_SINGLE ? 'f' : "iu"[type % 2],
                         Mat_SizeOfClass(type), std::endian::native == std::endian::big, true};
    const auto unpack = [&](std::span<char> bytes) {
      const std::size_t entries = bytes.size() / array.item_size;
      require(entries < 1U << 31U, path_.string(), ": ", name, " is too large; save it with -v7.3");
      check(Mat_VarReadDataLinear(file_.get(), variable, bytes.data(), 0, 1,
                                  static_cast<int>(entries)) == 0);
    };
    array.read(unpacked_once(path_, name, array.bytes(), unpack), start, count, values);
  }

 private:
  using Variable = std::unique_ptr<matvar_t, void (*)(matvar_t*)>;

  static bool is_numeric(const matvar_t& variable) {
    return variable.class_type >= MAT_C_DOUBLE && variable.class_type <= MAT_C_UINT64;
  }

  void check(bool succeeded) const {
    require(succeeded && matio_complaint().empty(), path_.string(),
            " is a truncated or damaged MATLAB file (", matio_complaint(), ")");
  }

  std::filesystem::path path_;
  std::unique_ptr<mat_t, int (*)(mat_t*)> file_{nullptr, Mat_Close};
  std::map<std::string, Variable> variables_;
};

}  // namespace

std::unique_ptr<ArrayFile> open_mat(const std::filesystem::path& path) {
  return std::make_unique<MatFile>(path);
}

}  // namespace ierk::program
