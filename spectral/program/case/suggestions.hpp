// Guessing what the writer of a case meant.
#pragma once

#include <string>
#include <vector>

namespace ierk::program {

/// The candidate that `word` most likely misspells; empty if none is close.
std::string closest(std::string_view word, const std::vector<std::string>& candidates);

/// Advice on a key that is not among `keys`; empty if there is none.
std::string advice_on_key(const std::string& name, const std::vector<std::string>& keys);

/// Advice on a line that is not TOML, if it shows one of the usual slips; else empty.
std::string advice_on_line(const std::string& line, std::string_view parser_message);

}  // namespace ierk::program
