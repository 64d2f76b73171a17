#include "case/formula.hpp"

#include <muParser.h>

#include <ierk/message.hpp>
#include <numbers>
#include <numeric>
#include <set>

#include "case/formula_syntax.hpp"
#include "case/suggestions.hpp"
#include "io/text_file.hpp"
#include "platform/console.hpp"

namespace ierk::program {
namespace {

constexpr std::size_t longest_formula = 10000;
constexpr int switch_samples = 16384;
constexpr std::size_t most_switches = 100000;

bool has_assignment(std::string text) {
  for (const char* comparison : {"==", "<=", ">=", "!="}) text = replace_all(text, comparison, " ");
  return text.find('=') != std::string::npos;
}

/// Bessel's functions for any order where x >= 0, and for a whole order anywhere.
template <double (*function)(double, double), bool alternates, bool is_regular>
double bessel(double order, double x) {
  const bool is_whole = order == std::floor(order);
  if (!(std::abs(order) <= 100 && std::abs(x) < 1e9) || (order < 0 && !is_whole) ||
      (x < 0 && !(is_whole && is_regular)))
    return NAN;
  const bool flips = std::fmod(order, 2) != 0 && (alternates && order < 0) != (x < 0);
  try {
    return (flips ? -1 : 1) * function(std::abs(order), std::abs(x));
  } catch (const std::exception&) {
    return NAN;
  }
}

double bessel_j(double order, double x) { return std::cyl_bessel_j(order, x); }
double bessel_y(double order, double x) { return std::cyl_neumann(order, x); }
double bessel_i(double order, double x) { return std::cyl_bessel_i(order, x); }
double bessel_k(double order, double x) { return std::cyl_bessel_k(order, x); }

void define_names(mu::Parser& parser) {
  using One = double (*)(double);
  using Two = double (*)(double, double);
  parser.DefineConst("pi", std::numbers::pi);
  parser.DefineConst("e", std::numbers::e);
  for (const auto& [name, function] : std::initializer_list<std::pair<const char*, One>>{
           {"log", [](double x) { return std::log(x); }},  // some muparsers have it to the base 10
           {"sech", [](double x) { return 1 / std::cosh(x); }},
           {"erf", [](double x) { return std::erf(x); }},
           {"erfc", [](double x) { return std::erfc(x); }},
           {"j0", [](double x) { return bessel<bessel_j, true, true>(0, x); }},
           {"j1", [](double x) { return bessel<bessel_j, true, true>(1, x); }},
           {"floor", [](double x) { return std::floor(x); }},
           {"ceil", [](double x) { return std::ceil(x); }}}) {
    parser.DefineFun(name, function);
  }
  for (const auto& [name, function] : std::initializer_list<std::pair<const char*, Two>>{
           {"pow", [](double x, double y) { return std::pow(x, y); }},
           {"hypot", [](double x, double y) { return std::hypot(x, y); }},
           {"besselj", bessel<bessel_j, true, true>},
           {"bessely", bessel<bessel_y, true, false>},
           {"besseli", bessel<bessel_i, false, true>},
           {"besselk", bessel<bessel_k, false, false>},
           // This finds the switches of mod. muparser would round a division of its own
           // differently.
           {"_periods", [](double x, double y) { return std::floor(x / y); }},
           {"mod", [](double x, double y) { return x - y * std::floor(x / y); }}}) {
    parser.DefineFun(name, function);
  }
}

template <class Map>
std::vector<std::string> names_in(const Map& map) {
  std::vector<std::string> names;
  for (const auto& entry : map) {
    if (!entry.first.starts_with('_')) names.push_back(entry.first);
  }
  return names;
}

std::string advice_on_name(const std::string& name, bool is_called, const mu::Parser& parser,
                           const Parameters& parameters) {
  if (name == "np" || name == "numpy" || name == "math") return "; leave out \"" + name + ".\"";
  const std::vector<std::string> known =
      is_called ? names_in(parser.GetFunDef()) : parameters.names;
  const std::string guess = closest(name.starts_with("arc") ? 'a' + name.substr(3) : name, known);
  if (!guess.empty()) return concat("; did you mean ", guess, '?');
  return is_called ? concat("; the functions are ", join(known))
                   : "; other names go under [parameters]";
}

std::string advice_on_error(const mu::ParserError& error, const std::string& text) {
  const mu::EErrorCodes code = error.GetCode();
  if ((code == mu::ecTOO_MANY_PARAMS || code == mu::ecUNEXPECTED_ARG) && has_decimal_comma(text))
    return "; write a decimal point, not a decimal comma";
  if (error.GetToken().starts_with('%')) return "; write mod(a, b) for a remainder";
  if (error.GetToken().starts_with('&') || error.GetToken().starts_with('|'))
    return "; write && for and, || for or, and abs(a) for |a|";
  const bool lacks_operator = code == mu::ecUNEXPECTED_VAR || code == mu::ecUNEXPECTED_VAL ||
                              code == mu::ecUNEXPECTED_FUN ||
                              (code == mu::ecUNEXPECTED_PARENS && error.GetToken() == "(");
  return lacks_operator ? "; write * for every product, and brackets after a function" : "";
}

}  // namespace

struct Formula::Parsed {
  /// Spells a parameter as it was declared, and any other name in lower case. A parameter takes
  /// precedence over a variable only in its exact spelling, so that T can be a period beside the
  /// time t.
  std::string respell(const std::string& name, bool is_called, const Parameters& parameters) {
    std::string lower = lowercase(name);
    const bool is_variable = lower.size() == 1 && variables.find(lower) != std::string::npos;
    const bool is_own = is_variable || parser.GetFunDef().contains(lower) ||
                        (parser.GetConst().contains(lower) && !constants.contains(lower));
    std::vector<std::string> matches;
    std::ranges::copy_if(
        parameters.names, std::back_inserter(matches),
        [&](const std::string& one) { return !is_own && lowercase(one) == lower; });
    if (std::ranges::count(parameters.names, name) > 0) matches = {name};
    if (matches.size() == 1 && !is_called) {
      const std::string& found = matches[0];
      if (parser.GetVar().contains(found))
        fail(concat(found, " is both a variable and a parameter"), "; rename the parameter");
      parser.DefineConst(found, constants[found] = parameters.value_of(found));
      return found;
    }
    if (!is_own) {
      fail(concat("unknown ", is_called ? "function " : "name ", name.substr(0, 50)),
           advice_on_name(lower, is_called, parser, parameters));
    }
    if (is_variable) used += name;
    return lower;
  }

  [[noreturn]] void fail(const std::string& cause, const std::string& advice) const {
    refuse(origin, ": bad formula \"", given.substr(0, 200), "\": ", cause,
           variables.empty() ? " (it takes no variables)"
                             : concat(" (it takes ", join(variables), ")"),
           advice);
  }

  std::string given;
  std::string variables;
  std::string origin;
  std::string text;
  Outline outline;
  std::map<std::string, double> constants;  ///< the parameters that it uses
  std::string used;                         ///< the variables, as they were written
  std::array<double, 3> values = {};
  mu::Parser parser;
};

bool is_reserved_name(const std::string& name) {
  mu::Parser parser;
  define_names(parser);
  return name == "x" || name == "y" || name == "t" || lowercase(name) == "and" ||
         lowercase(name) == "or" || parser.GetConst().contains(name) ||
         parser.GetFunDef().contains(name);
}

Formula::Formula(const std::string& text, const std::string& variables, const std::string& origin,
                 const Parameters& parameters)
    : parsed_(new Parsed{text, variables, origin}) {
  require(text.size() <= longest_formula, origin, ": the formula is over the limit of ",
          longest_formula, " characters");
  require(!has_assignment(text), origin, ": a formula cannot assign; to compare, write ==");
  mu::Parser& parser = parsed_->parser;
  try {
    define_names(parser);
    for (std::size_t i = 0; i < variables.size(); ++i)
      parser.DefineVar({variables[i]}, &parsed_->values[i]);
    parsed_->text = respelt(text, [&](const std::string& name, bool is_called) {
      return parsed_->respell(name, is_called, parameters);
    });
    parser.SetExpr(parsed_->text);
    parser.Eval();
    require(parser.GetNumResults() == 1, origin, ": the formula has a comma outside a function",
            has_decimal_comma(text) ? "; write a decimal point, not a decimal comma" : "");
    parsed_->outline = outline_of(parsed_->text, origin);
    parser.SetExpr(parsed_->outline.text);
    parser.Eval();
  } catch (const mu::ParserError& error) {
    parsed_->fail(error.GetMsg().substr(0, 200), advice_on_error(error, text));
  }
  for (const char name : variables) {
    const auto upper = static_cast<char>(name - 'a' + 'A');
    if (parsed_->used.find(name) < parsed_->used.size() &&
        parsed_->used.find(upper) < parsed_->used.size())
      warn(origin, ": ", upper, " is read as ", name, ", since letter case does not count");
  }
  parsed_->used = lowercase(parsed_->used);
}

double Formula::unchecked(double first, double second, double third) const {
  parsed_->values = {first, second, third};
  return parsed_->parser.Eval();
}

double Formula::operator()(double first, double second, double third) const {
  const double value = unchecked(first, second, third);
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

Formula Formula::subformula(const std::string& text, const std::string& variables) const {
  return {text, variables, origin(), {names_in(parsed_->constants), [&](const std::string& name) {
                                        return parsed_->constants.at(name);
                                      }}};
}

std::vector<double> Formula::switch_times(double start, double end) const {
  // The times on both sides of each switch that was found are tried on the outer switches, so that
  // those are found however briefly they last, as in abs(t - 5) < 1e-9.
  std::set<double> sides;
  std::vector<double> found;
  for (const std::string& text : parsed_->outline.switches) {
    if (!uses('t') || text.size() > longest_formula) continue;
    const Formula candidate = subformula(text, "txy");
    if (!candidate.uses('t') || candidate.uses('x') || candidate.uses('y')) continue;
    const auto state = [&](double time) {
      const double value = candidate.unchecked(time);
      return std::isnan(value) ? HUGE_VAL : value;
    };
    std::vector<double> times(switch_samples + 1);
    for (int n = 0; n <= switch_samples; ++n)
      times[n] = std::lerp(start, end, 1.0 * n / switch_samples);
    const auto middle = times.insert(times.end(), sides.begin(), sides.end());
    std::inplace_merge(times.begin(), middle, times.end());
    double before = start;
    double old_state = state(start);
    for (const double time : times) {
      while (state(time) != old_state && found.size() < most_switches) {
        double after = time;
        for (double half = 0; (half = std::midpoint(before, after)) > before && half < after;)
          (state(half) == old_state ? before : after) = half;
        sides.insert({before, after});
        // Of the two neighbouring times, the user probably wrote the one with fewer digits.
        found.push_back(to_text(before).size() < to_text(after).size() ? before : after);
        old_state = state(before = after);
      }
      before = time;
    }
  }
  return found;
}

std::optional<std::array<Formula, 2>> Formula::separated() const {
  std::string in_space = "1";
  std::string in_time = "1";
  // The factors, with their brackets, are longer than the formula.
  if (parsed_->text.size() > longest_formula / 4) return std::nullopt;
  for (const std::string& factor : factors_of(parsed_->text)) {
    const Formula alone = subformula(factor.substr(1), "xyt");
    if (alone.uses('t') && (alone.uses('x') || alone.uses('y'))) return std::nullopt;
    (alone.uses('t') ? in_time : in_space) += factor;
  }
  return std::array{subformula(in_space, "xy"), subformula(in_time, "t")};
}

}  // namespace ierk::program
