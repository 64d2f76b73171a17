// Reading text as people save it.
#pragma once

#include <filesystem>
#include <optional>
#include <string>

namespace ierk::program {

/// Returns the file as UTF-8 with plain newlines, whether it is UTF-8, UTF-16, UTF-32 or Latin-1.
std::string read_text(const std::filesystem::path& path, std::size_t most_bytes);

std::string replace_all(const std::string& text, std::string_view from, std::string_view to);

/// The number in a cell of a table. It may have a decimal comma, or Fortran's exponent with a D.
std::optional<double> parse_cell(std::string cell);

/// The shortest text that reads back as the same number, whatever the locale.
std::string to_text(double value);

/// Whether it is a letter followed by letters, digits and underscores.
bool is_plain_name(std::string_view text);

/// Whether there is a comma between two digits.
bool has_decimal_comma(std::string_view text);

}  // namespace ierk::program
