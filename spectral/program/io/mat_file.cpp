// MATLAB's format 5, through matio.
#include <matio.h>
#include <zlib.h>

#include <bit>
#include <fstream>
#include <ierk/message.hpp>

#include "io/plain_files.hpp"

namespace ierk::program {
namespace {

/// matio trusts the sizes that a file states, fills what is cut off with zeros, and ignores
/// checksums. So this first walks through the file's variables, and checks those.
class MatFileCheck {
 public:
  explicit MatFileCheck(const std::filesystem::path& path) : file_(path, std::ios::binary) {}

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
      if (!is_sound(variable(tag), 0)) return false;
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

  /// Returns the first bytes of the variable whose tag was just read, or all of them if it holds
  /// other variables. Returns none if it is compressed and fails its checksum.
  std::string variable(const std::string& tag) {
    std::size_t left = word(tag, 1);
    if (word(tag, 0) != MAT_T_COMPRESSED) {
      const std::string head = tag + next(std::min(left, head_bytes));
      return holds_variables(head) ? head + next(8 + left - head.size()) : head;
    }
    z_stream stream{};
    int status = inflateInit(&stream);
    const std::unique_ptr<z_stream, int (*)(z_stream*)> closer(&stream, inflateEnd);
    std::string kept;
    std::string packed;
    for (std::string piece(1U << 16U, '\0'); status == Z_OK;) {
      if (stream.avail_in == 0) {
        packed = next(std::min(left, piece.size()));
        left -= packed.size();
        stream.next_in = reinterpret_cast<Bytef*>(packed.data());
        stream.avail_in = static_cast<uInt>(packed.size());
      }
      stream.next_out = reinterpret_cast<Bytef*>(piece.data());
      stream.avail_out = static_cast<uInt>(piece.size());
      status = inflate(&stream, Z_NO_FLUSH);
      if (kept.size() < head_bytes || (holds_variables(kept) && kept.size() < 8 + word(kept, 1)))
        kept.append(piece, 0, piece.size() - stream.avail_out);
    }
    if (status != Z_STREAM_END || word(kept, 1) > stream.total_out) return "";
    return kept;
  }

  /// Cells, structures and objects hold other variables. matio reads all of those, so they are
  /// checked whole.
  [[nodiscard]] bool holds_variables(const std::string& head) const {
    const std::size_t kind = word(head, 4) & 0xffU;
    return word(head, 0) == MAT_T_MATRIX && (kind < MAT_C_CHAR || kind > MAT_C_UINT64);
  }

  /// Whether each element of a variable, such as its name, fits inside it.
  [[nodiscard]] bool is_sound(const std::string& bytes, int depth) const {
    const std::size_t end = 8 + word(bytes, 1);
    if (depth > 0 && end == 8) return true;  // an empty cell
    if (depth > 64 || !holds_its_entries(bytes)) return false;
    for (std::size_t place = 8; place + 8 <= std::min(end, bytes.size());) {
      const std::size_t type = word(bytes, place / 4);
      // A small element lies within its tag.
      const std::size_t size = type > 0xffff ? 0 : word(bytes, place / 4 + 1);
      if (place + 8 + size > end) return false;
      if (type == MAT_T_MATRIX && !is_sound(bytes.substr(place, 8 + size), depth + 1)) return false;
      place += 8 + (size + 7) / 8 * 8;
    }
    return true;
  }

  /// Whether a variable is large enough for its dimensions. Its words 0 and 1 are its type and
  /// size, 2 to 5 its flags, 6 and 7 the tag of its dimensions, and then come the dimensions.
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

void check_matio(bool succeeded, const std::filesystem::path& path) {
  require(succeeded && matio_complaint().empty(), path.string(),
          " is a truncated or damaged MATLAB file (", matio_complaint(), ")");
}

ListedArray describe_mat_variable(const std::filesystem::path& path,
                                  const std::shared_ptr<mat_t>& file,
                                  const std::shared_ptr<matvar_t>& variable) {
  const std::string name = concat(path.string(), ": ", variable->name);
  const matio_classes type = variable->class_type;
  if (type < MAT_C_DOUBLE || type > MAT_C_UINT64) return {{}, {}, name + " must hold real numbers"};
  RawArray array{{},
                 type <= MAT_C_SINGLE ? 'f' : "iu"[type % 2],
                 Mat_SizeOfClass(type),
                 std::endian::native == std::endian::big,
                 true};
  for (const std::size_t size : std::span(variable->dims, variable->rank))
    array.shape.push_back({"", size});
  if (variable->isComplex != 0)
    return {array, {}, concat(name, " must hold real numbers; ", advice_on_complex)};
  const auto unpack = [=](std::span<char> bytes) {
    const std::size_t entries = bytes.size() / array.item_size;
    require(entries < 1U << 31U, name, " is too large; save it with -v7.3");
    matio_complaint().clear();  // An earlier complaint may be about an object that is never read.
    check_matio(Mat_VarReadDataLinear(file.get(), variable.get(), bytes.data(), 0, 1,
                                      static_cast<int>(entries)) == 0,
                path);
  };
  return {array, [=] { return unpack_whole(path, variable->name, array.bytes(), unpack); }};
}

}  // namespace

Listing list_mat(const std::filesystem::path& path) {
  require(MatFileCheck(path).passes(std::filesystem::file_size(path)), path.string(),
          " is a truncated or damaged MATLAB file");
  matio_complaint().clear();
  // Later releases of matio make the message const.
  Mat_LogInitFunc("ierk", [](int level, auto* message) {
    if (level <= MATIO_LOG_LEVEL_CRITICAL && matio_complaint().empty()) matio_complaint() = message;
  });
  const std::shared_ptr<mat_t> file(Mat_Open(path.c_str(), MAT_ACC_RDONLY), Mat_Close);
  check_matio(file != nullptr, path);
  Listing listing{.has_plane_first = true};
  while (const std::shared_ptr<matvar_t> variable{Mat_VarReadNextInfo(file.get()), Mat_VarFree}) {
    if (variable->name != nullptr && variable->name[0] != 0 && variable->dims != nullptr)
      listing.arrays.emplace(variable->name, describe_mat_variable(path, file, variable));
  }
  return listing;
}

}  // namespace ierk::program
