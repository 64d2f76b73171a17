// From TOML to a flat list of keys and values.
#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <variant>
#include <vector>

namespace ierk::program {

struct Value {
  using Item = std::variant<double, bool, std::string>;

  std::vector<Item> items;  ///< one, unless it is a list
  std::string origin;       ///< the file and line, or "--set"
};

/// The values by their dotted names, which are in lower case except for a parameter's own name. The
/// terms of [[forcing]] are forcing.1, forcing.2 and so on.
using Values = std::map<std::string, Value>;

Values read_values(const std::filesystem::path& file);

/// Parses a value from the command line, which is TOML or else a string without its quotes.
Value parse_value(const std::string& text, const std::string& origin);

}  // namespace ierk::program
