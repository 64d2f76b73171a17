// Guesses at what the writer of a case meant. Each function returns "" if it has no guess.
#pragma once

#include <string>
#include <vector>

namespace ierk::program {

/// Returns the candidate that `word` most likely misspells.
std::string closest(std::string_view word, const std::vector<std::string>& candidates);

/// Gives advice on a key that is not among `keys`.
std::string advice_on_key(const std::string& name, const std::vector<std::string>& keys);

/// Gives advice on a line that is not TOML, if it shows one of the usual slips.
std::string advice_on_line(const std::string& line, std::string_view parser_message);

}  // namespace ierk::program
