// Every key of a case file, with its default: the source of both the reader and `ierk --help`.
#pragma once

#include <string>
#include <string_view>

namespace ierk::program {

struct Key {
  std::string_view name;      ///< `N` stands for the number of a term, from 1
  std::string_view fallback;  ///< as TOML; empty if there is no fixed default
  std::string_view meaning;
};

/// Throws BadInput, with a suggestion, if there is no such key.
const Key& find_key(const std::string& name, const std::string& origin);

/// Whether some key lies under this table.
bool is_section(const std::string& name);

std::string describe_keys();

}  // namespace ierk::program
