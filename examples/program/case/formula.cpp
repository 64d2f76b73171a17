#include "case/formula.hpp"

#include <muParser.h>

#include <array>
#include <numbers>

#include <ierk/detail/message.hpp>
#include "io/text_file.hpp"

namespace ierk::program {
namespace {

constexpr std::size_t longest_formula = 10000;

std::string normalised(std::string text) {
  for (const auto& [from, to] :
       {std::pair{"**", "^"}, {"π", "pi"}, {"−", "-"}, {"–", "-"}, {"\n", " "}, {"\t", " "}}) {
    text = replace_all(text, from, to);
  }
  text = lowercase(text);
  std::string result;  // muparser takes no space between a function and its bracket
  for (const char c : text) {
    while (c == '(' && result.ends_with(' ')) result.pop_back();
    result += c;
  }
  return result;
}

bool has_assignment(std::string text) {
  for (const char* comparison : {"==", "<=", ">=", "!="}) text = replace_all(text, comparison, " ");
  return text.find('=') != std::string::npos;
}

void define_names(mu::Parser& parser) {
  parser.DefineConst("pi", std::numbers::pi);
  parser.DefineConst("e", std::numbers::e);
  parser.DefineFun(
      "sech", +[](double x) { return 1 / std::cosh(x); });
  parser.DefineFun(
      "erf", +[](double x) { return std::erf(x); });
  parser.DefineFun(
      "floor", +[](double x) { return std::floor(x); });
  parser.DefineFun(
      "ceil", +[](double x) { return std::ceil(x); });
  parser.DefineFun(
      "pow", +[](double x, double y) { return std::pow(x, y); });
  parser.DefineFun(
      "mod", +[](double x, double y) { return x - y * std::floor(x / y); });
}

}  // namespace

struct Formula::Parsed {
  std::string text;
  std::string variables;
  std::string origin;
  std::string used;
  std::array<double, 3> values = {};
  mu::Parser parser;
};

Formula::Formula(const std::string& text, const std::string& variables, const std::string& origin)
    : parsed_(std::make_shared<Parsed>()) {
  require(text.size() <= longest_formula, origin, ": the formula is over the limit of ",
          longest_formula, " characters");
  parsed_->text = normalised(text);
  parsed_->variables = variables;
  parsed_->origin = origin;
  require(!has_assignment(parsed_->text), origin,
          ": a formula cannot assign; to compare, write ==");

  const std::string comma_hint =
      has_decimal_comma(text) ? "; write a decimal point, not a decimal comma" : "";
  mu::Parser& parser = parsed_->parser;
  try {
    define_names(parser);
    for (std::size_t i = 0; i < variables.size(); ++i)
      parser.DefineVar({variables[i]}, &parsed_->values[i]);
    parser.SetExpr(parsed_->text);
    parser.Eval();
    require(parser.GetNumResults() == 1, origin, ": the formula has a comma outside a function",
            comma_hint);
    for (const auto& variable : parser.GetUsedVar()) parsed_->used += variable.first;
  } catch (const mu::ParserError& error) {
    refuse(origin, ": bad formula \"", text.substr(0, 200), "\": ", error.GetMsg().substr(0, 200),
           variables.empty() ? " (it takes no variables)"
                             : concat(" (it takes ", join(variables), ")"),
           comma_hint);
  }
}

double Formula::operator()(double first, double second, double third) const {
  parsed_->values = {first, second, third};
  const double value = parsed_->parser.Eval();
  if (std::isfinite(value)) return value;
  std::vector<std::string> place;
  for (std::size_t i = 0; i < parsed_->variables.size(); ++i) {
    const char name = parsed_->variables[i];
    if (name != 't' || uses(name)) place.push_back(concat(name, " = ", parsed_->values[i]));
  }
  refuse(origin(), ": the formula gives ", std::isnan(value) ? "NaN" : "infinity",
         place.empty() ? "" : " at ", join(place));
}

bool Formula::uses(char variable) const {
  return parsed_->used.find(variable) != std::string::npos;
}
const std::string& Formula::origin() const { return parsed_->origin; }
std::string Formula::text() const { return replace_all(parsed_->text, " ", ""); }

}  // namespace ierk::program
