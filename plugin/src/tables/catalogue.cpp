// Methods by name.
#include <array>
#include <charconv>
#include <optional>

#include <ierk/extension.hpp>
#include "tables/tables.hpp"

namespace ierk {
namespace {

struct Family {
  std::string_view name;
  std::string_view paper_name;
  Coefficients (*coefficients)(double);
  double default_parameter;
  std::string_view proven_range;
};

struct FixedPair {
  std::string_view name;
  Coefficients (*coefficients)();
};

struct BuiltIn {
  std::string_view name;
  ARKODE_DIRKTableID implicit_part;
  ARKODE_ERKTableID explicit_part;
};

constexpr std::array families{
    Family{"ierk23", "ierk(2,3", ierk23, 0.35, "0.116337 to 0.434174 and 1.15161 to 4.29788"},
    Family{"ierk35", "ierk(3,5", ierk35, 1.2, "0.626214 to 2.10996"},
    Family{"ierk47", "ierk(4,7", ierk47, -0.8, "every value"},
};

constexpr std::array fixed_pairs{
    FixedPair{"euler", euler},
    FixedPair{"ierk35-opt", ierk35_optimised},
    FixedPair{"ierk47-opt", ierk47_optimised},
    FixedPair{"ierk48-opt", ierk48_optimised},
    FixedPair{"ierk49-opt", ierk49_optimised},
    FixedPair{"ierk411-opt", ierk411_optimised},
    FixedPair{"ierk512-opt", ierk512_optimised},
    FixedPair{"ars222", ars222},
    FixedPair{"ars443", ars443},
};

constexpr std::array built_ins{
    BuiltIn{"ark324", ARKODE_ARK324L2SA_DIRK_4_2_3, ARKODE_ARK324L2SA_ERK_4_2_3},
    BuiltIn{"ark436", ARKODE_ARK436L2SA_DIRK_6_3_4, ARKODE_ARK436L2SA_ERK_6_3_4},
    BuiltIn{"ark437", ARKODE_ARK437L2SA_DIRK_7_3_4, ARKODE_ARK437L2SA_ERK_7_3_4},
    BuiltIn{"ark548", ARKODE_ARK548L2SA_DIRK_8_4_5, ARKODE_ARK548L2SA_ERK_8_4_5},
};

std::string name_of(const Family& family, double parameter) {
  std::array<char, 32> digits{};
  std::to_chars(digits.data(), digits.data() + digits.size() - 1, parameter);
  return concat(family.name, ':', digits.data());
}

double parse_parameter(std::string_view text, const Family& family) {
  require(text.find(',') == std::string_view::npos, "the parameter '", text, "' of ", family.name,
          " has a comma; write a decimal point");
  if (text.starts_with('+')) text.remove_prefix(1);
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  require(error == std::errc() && end == text.data() + text.size() && std::isfinite(value),
          "the parameter '", text, "' of ", family.name, " is not a finite number");
  return value;
}

/// The parameter that `name` gives, if it names a member of the family.
std::optional<double> parameter_in(std::string_view name, const Family& family) {
  if (name == family.name || name == concat(family.paper_name, ')')) {
    return family.default_parameter;
  }
  if (name.starts_with(concat(family.name, ':'))) {
    return parse_parameter(name.substr(family.name.size() + 1), family);
  }
  if (name.starts_with(concat(family.paper_name, ';')) && name.ends_with(')')) {
    name.remove_suffix(1);
    return parse_parameter(name.substr(family.paper_name.size() + 1), family);
  }
  return std::nullopt;
}

Method family_member(const Family& family, double parameter) {
  Method method = assemble(family.coefficients(parameter));
  method.name = name_of(family, parameter);
  const bool has_pole = !is_finite(method.implicit_part) || !is_finite(method.explicit_part);
  const Analysis analysis =
      has_pole ? Analysis() : analyze(method.implicit_part, method.explicit_part);
  // Near a pole the coefficients are so large that rounding costs the tables their order.
  require(analysis.linear.order >= method.order, method.name,
          " is singular: its coefficients have a pole at or ",
          "near this parameter. The proven range is ", family.proven_range);
  if (!analysis.long_time_stable) {
    method.warnings.push_back(concat(method.name, " is outside the range where long-time ",
                                     "stability is proven: ", family.proven_range));
  }
  const Vector& c = method.explicit_part.c;
  if (std::any_of(c.begin(), c.end(), [](double x) { return x < 0 || x > 1 + 1e-12; })) {
    method.warnings.push_back(concat(method.name, " has an abscissa outside [0, 1], so it ",
                                     "evaluates the right-hand side beyond each step"));
  }
  return method;
}

Method load(const BuiltIn& pair) {
  const Owned<ARKodeButcherTable> implicit(
      allocated(ARKodeButcherTable_LoadDIRK(pair.implicit_part)));
  const Owned<ARKodeButcherTable> explicit_(
      allocated(ARKodeButcherTable_LoadERK(pair.explicit_part)));
  return from_arkode(implicit.get(), explicit_.get());
}

Method named(Method method, std::string_view name) {
  method.name = name;
  return method;
}

}  // namespace

std::vector<std::string> method_names() {
  std::vector<std::string> names;
  names.reserve(fixed_pairs.size() + families.size() + built_ins.size());
  for (const FixedPair& pair : fixed_pairs) names.emplace_back(pair.name);
  auto place = names.begin() + 1;  // the paper's families follow Euler's method
  for (const Family& family : families) {
    place = names.insert(place, name_of(family, family.default_parameter)) + 1;
  }
  for (const BuiltIn& pair : built_ins) names.emplace_back(pair.name);
  return names;
}

Method make_method(std::string_view name) {
  std::string key = lowercase(name);
  std::erase(key, ' ');
  for (const FixedPair& pair : fixed_pairs) {
    if (key == pair.name) return named(assemble(pair.coefficients()), key);
  }
  for (const Family& family : families) {
    if (const auto parameter = parameter_in(key, family)) return family_member(family, *parameter);
  }
  for (const BuiltIn& pair : built_ins) {
    if (key == pair.name) return named(load(pair), key);
  }
  require(key != "auto",
          "the method 'auto' is for ierk's own flow solver; the one to try first in ",
          "another code is ierk411-opt");
  refuse("unknown method '", name.substr(0, 80), "'; the methods are ", join(method_names()));
}

}  // namespace ierk
