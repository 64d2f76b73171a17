// The text of a formula: its spelling, and the parts of it that muparser does not hand out.
#pragma once

#include <functional>
#include <string>
#include <vector>

namespace ierk::program {

/// Returns the text with ASCII operators, and with each name replaced by respell(name, whether a
/// bracket follows it).
std::string respelt(std::string text,
                    const std::function<std::string(const std::string&, bool)>& respell);

struct Outline {
  std::string text;  ///< with a < b < c spelt out as a < b && b < c
  /// These formulas change their value only where the whole one may jump or kink. The innermost
  /// come first.
  std::vector<std::string> switches;
};

/// The formula must parse. Throws BadInput if it is nested too deeply.
Outline outline_of(const std::string& text, const std::string& origin);

/// Returns the factors, each with the * or / before it. A formula that is not a product has one
/// factor.
std::vector<std::string> factors_of(const std::string& text);

}  // namespace ierk::program
