// `ierk method`: the analysis of tables.
#include <cstdio>
#include <ierk/simulation.hpp>
#include <iostream>
#include <nlohmann/json.hpp>

#include "case/table_file.hpp"
#include "commands.hpp"
#include "platform/console.hpp"

namespace ierk::program {
namespace {

using Json = nlohmann::ordered_json;

Json to_json(const Order& order) {
  Json failed = Json::array();
  for (const FailedCondition& condition : order.failed) {
    failed.push_back({{"condition", condition.expression},
                      {"wanted", condition.wanted},
                      {"actual", condition.actual}});
  }
  return failed;
}

Json to_json(const Table& table) {
  return {{"A", table.a}, {"b", table.b}, {"c", table.c}, {"d", table.d}};
}

Json to_json(const Method& method) {
  const Analysis found = analyze(method.implicit_part, method.explicit_part);
  return {{"name", method.name},
          {"stages", method.explicit_part.stages()},
          {"order", found.linear.order},
          {"reduced_order", found.reduced.order},
          {"classical_order", found.classical.order},
          {"embedded_order", method.embedded_order},
          {"lambda_I", found.lambda_I},
          {"sigma_I", found.sigma_I},
          {"sigma_E", found.sigma_E},
          {"long_time_stable", found.long_time_stable},
          {"imaginary_axis_limit", found.imaginary_axis_limit},
          {"courant_limit", found.courant_limit},
          {"damping_at_infinity", found.damping_at_infinity},
          {"failed_conditions",
           {{"linear", to_json(found.linear)},
            {"reduced", to_json(found.reduced)},
            {"classical", to_json(found.classical)}}},
          {"implicit", to_json(method.implicit_part)},
          {"explicit", to_json(method.explicit_part)}};
}

void print_table(const std::vector<Method>& methods) {
  std::cout << "method       stages order reduced classical lambda_I sigma_I sigma_E theorem  "
               "limit |R(inf)|\n";
  for (const Method& method : methods) {
    const Analysis found = analyze(method.implicit_part, method.explicit_part);
    std::array<char, 160> line{};
    std::snprintf(line.data(), line.size(),
                  "%-12s %6d %5d %7d %9d %8.5f %7.3f %7.3f %7s %6.2f %8.2g\n",
                  method.name.substr(0, 40).c_str(), method.explicit_part.stages(),
                  found.linear.order, found.reduced.order, found.classical.order, found.lambda_I,
                  found.sigma_I, found.sigma_E, found.long_time_stable ? "yes" : "no",
                  found.imaginary_axis_limit, found.damping_at_infinity);
    std::cout << line.data();
  }
  std::cout
      << "\norder: with a linear implicit part; reduced: under the paper's conditions (4 at "
         "most);\n"
         "classical: with any implicit part; limit: of the explicit part on the imaginary axis.\n";
}

void print_choices(bool as_json) {
  Json choices;
  for (int digits = 2; digits <= 10; ++digits) {
    choices[concat("tolerance 1e-", digits)] =
        chosen_method({.method = "auto", .tolerance = std::pow(10, -digits)});
  }
  choices["other controls"] = chosen_method({.method = "auto", .control = Control::cfl});
  if (as_json) {
    std::cout << choices.dump(2) << '\n';
    return;
  }
  for (const auto& [setting, method] : choices.items()) {
    std::cout << setting << ": " << method.get<std::string>() << '\n';
  }
}

}  // namespace

int describe_method(const std::string& name, bool as_json) {
  if (lowercase(name) == "auto") {
    print_choices(as_json);
    return 0;
  }
  std::vector<Method> methods;
  if (names_table_file(name)) {
    methods = read_table_file(name);
  } else {
    for (const std::string& each : name.empty() ? method_names() : std::vector{name})
      methods.push_back(make_method(each));
  }
  Json all = Json::array();
  for (const Method& method : methods) {
    for (const std::string& warning : method.warnings) warn(warning);
    if (as_json) all.push_back(to_json(method));
  }
  const Method& first = methods[0];
  if (as_json) {
    std::cout
        << (methods.size() > 1 ? all : all[0]).dump(2, ' ', false, Json::error_handler_t::replace)
        << '\n';
  } else if (methods.size() > 1) {
    print_table(methods);
  } else {
    std::cout << concat(first.name, ", ", first.explicit_part.stages(), " stages\n",
                        analyze(first.implicit_part, first.explicit_part));
  }
  return 0;
}

}  // namespace ierk::program
