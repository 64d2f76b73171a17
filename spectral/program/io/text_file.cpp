#include "io/text_file.hpp"

#include <iconv.h>

#include <array>
#include <charconv>
#include <cstring>
#include <fstream>
#include <optional>

#include <ierk/message.hpp>

namespace ierk::program {
namespace {

using namespace std::string_view_literals;

std::optional<std::string> convert(std::string bytes, const char* encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return std::nullopt;
  std::string text(2 * bytes.size(), '\0');
  char* in = bytes.data();
  char* out = text.data();
  std::size_t in_left = bytes.size();
  std::size_t out_left = text.size();
  iconv(converter, &in, &in_left, &out, &out_left);
  iconv_close(converter);
  if (in_left > 0) return std::nullopt;
  return text.substr(0, text.size() - out_left);
}

/// Tells the encoding from a byte-order mark, or else from the zero half of a first character that
/// is ASCII.
const char* encoding_of(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xFF\xFE") || bytes.find('\0') == 1) return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF") || bytes.find('\0') == 0) return "UTF-16BE";
  return "UTF-8";
}

}  // namespace

std::string read_text(const std::filesystem::path& path, std::size_t most_bytes) {
  require(!std::filesystem::is_directory(path), path.string(), " is a folder, not a file");
  std::ifstream file(path, std::ios::binary);
  if (!file) refuse("cannot read ", path.string(), ": ", std::strerror(errno));
  std::string bytes;
  for (std::array<char, 4096> piece{}; file && bytes.size() <= most_bytes;)
    bytes.append(piece.data(), file.read(piece.data(), piece.size()).gcount());
  require(bytes.size() <= most_bytes, path.string(), " is over the limit of ", most_bytes,
          " bytes");

  const char* encoding = encoding_of(bytes);
  std::optional<std::string> text = convert(bytes, encoding);
  // Outside comments and paths a case is ASCII, so the choice among code pages hardly matters.
  if (!text && encoding == "UTF-8"sv)
    text = convert(replace_all(bytes, "\xEF\xBB\xBF", ""), "ISO-8859-1");
  if (!text || text->find('\0') != std::string::npos) refuse(path.string(), " is not a text file");
  for (const auto& [from, to] :
       {std::pair{"\uFEFF", ""}, {"\r\n", "\n"}, {"\r", "\n"}, {"\u00A0", " "}, {"\x1A", ""}}) {
    text = replace_all(*text, from, to);
  }
  return *text;
}

std::string replace_all(const std::string& text, std::string_view from, std::string_view to) {
  std::string result;
  std::size_t start = 0;
  for (std::size_t place = 0; (place = text.find(from, start)) != std::string::npos;
       start = place + from.size()) {
    result.append(text, start, place - start).append(to);
  }
  return result.append(text, start);
}

std::optional<double> parse_cell(std::string cell) {
  std::ranges::replace(cell, ',', '.');
  std::ranges::replace_if(
      cell, [](char c) { return c == 'd' || c == 'D'; }, 'e');
  if (cell.starts_with("−")) cell = replace_all(cell, "−", "-");
  double value = 0;
  const char* last = cell.data() + cell.size();
  const auto [end, error] =
      std::from_chars(cell.data() + (cell.starts_with('+') ? 1 : 0), last, value);
  return error == std::errc() && end == last ? std::optional(value) : std::nullopt;
}

std::string to_text(double value) {
  std::array<char, 32> digits{};
  return {digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), value).ptr};
}

bool is_plain_name(std::string_view text) {
  const std::string name = lowercase(text);
  return !name.empty() && name.size() <= 64 && name[0] >= 'a' &&
         name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_") == std::string::npos;
}

bool has_decimal_comma(std::string_view text) {
  const auto is_digit = [&](std::size_t i) { return text[i] >= '0' && text[i] <= '9'; };
  for (std::size_t i = 1; i + 1 < text.size(); ++i) {
    if (text[i] == ',' && is_digit(i - 1) && is_digit(i + 1)) return true;
  }
  return false;
}

}  // namespace ierk::program
