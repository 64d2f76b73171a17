// Every key of a case file, with its default: the source of both the reader and `ierk --help`.
// It lists the program's own keys, and takes the others from the library's table of settings.
#pragma once

#include <string>
#include <string_view>

namespace ierk::program {

inline constexpr std::string_view parameter_prefix = "parameters.";
inline constexpr std::string_view sweep_prefix = "ensemble.sweep.";

/// Returns parameter_prefix or sweep_prefix if the key starts with it. Letter case counts in the
/// name that follows.
std::string_view name_prefix_of(std::string_view key);

struct Key {
  std::string name;           ///< `N` stands for the number of a term, from 1
  std::string fallback = {};  ///< as TOML; empty if there is no fixed default
  std::string meaning = {};
};

/// Returns the key with a term's number replaced by N, and a parameter's name by NAME.
std::string pattern_of(const std::string& name);

/// Throws BadInput, with a suggestion, if there is no such key.
const Key& find_key(const std::string& name, const std::string& origin);

/// Whether some key lies under this table.
bool is_section(const std::string& name);

std::string describe_keys();

}  // namespace ierk::program
