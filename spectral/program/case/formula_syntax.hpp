// The text of a formula: its spelling, and the parts of it that muparser does not hand out.
#pragma once

#include <functional>
#include <string>
#include <vector>

namespace ierk::program {

/// In ASCII operators, with each name replaced by respell(name, whether a bracket follows it).
std::string respelt(std::string text,
                    const std::function<std::string(const std::string&, bool)>& respell);

struct Outline {
  std::string text;  ///< with a < b < c spelt out as a < b && b < c
  /// Formulas that are constant but where this one may jump or kink, the innermost first.
  std::vector<std::string> switches;
};

/// Takes a formula that parses. Throws BadInput if it is nested too deeply.
Outline outline_of(const std::string& text, const std::string& origin);

/// Each with the * or / before it. A formula that is no product is its own one factor.
std::vector<std::string> factors_of(const std::string& text);

}  // namespace ierk::program
