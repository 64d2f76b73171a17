// Every key of a case file, with its default: the source of both the reader and `ierk --help`.
// Where the libraries have the default, it is taken from them.
#pragma once

#include <string>
#include <vector>

namespace ierk::program {

/// In the order of the enumeration Control.
inline const std::vector<std::string> control_names{"fixed", "cfl",    "error",
                                                    "ats",   "ats-ld", "ats-ldlb"};

inline constexpr std::string_view parameter_prefix = "parameters.";
inline constexpr std::string_view sweep_prefix = "ensemble.sweep.";

/// The one of those two with which a key starts, if any. In what follows it, letter case counts.
std::string_view name_prefix_of(std::string_view key);

struct Key {
  std::string name;      ///< `N` stands for the number of a term, from 1
  std::string fallback;  ///< as TOML; empty if there is no fixed default
  std::string meaning;
};

/// Throws BadInput, with a suggestion, if there is no such key.
const Key& find_key(const std::string& name, const std::string& origin);

/// Whether some key lies under this table.
bool is_section(const std::string& name);

std::string describe_keys();

}  // namespace ierk::program
