// `ierk method`: what a table is worth.
#include <cstdio>
#include <ierk/simulation.hpp>
#include <iostream>
#include <nlohmann/json.hpp>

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

void print_table() {
  std::cout << "method       stages order reduced classical lambda_I sigma_I sigma_E theorem  "
               "limit |R(inf)|\n";
  for (const std::string& name : method_names()) {
    const Method method = make_method(name);
    const Analysis found = analyze(method.implicit_part, method.explicit_part);
    std::array<char, 160> line{};
    std::snprintf(line.data(), line.size(),
                  "%-12s %6d %5d %7d %9d %8.5f %7.3f %7.3f %7s %6.2f %8.2g\n", name.c_str(),
                  method.explicit_part.stages(), found.linear.order, found.reduced.order,
                  found.classical.order, found.lambda_I, found.sigma_I, found.sigma_E,
                  found.long_time_stable ? "yes" : "no", found.imaginary_axis_limit,
                  found.damping_at_infinity);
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
  if (name.empty() && as_json) {
    Json all = Json::array();
    for (const std::string& each : method_names()) all.push_back(to_json(make_method(each)));
    std::cout << all.dump(2) << '\n';
  } else if (name.empty()) {
    print_table();
  } else if (lowercase(name) == "auto") {
    print_choices(as_json);
  } else {
    const Method method = make_method(name);
    for (const std::string& warning : method.warnings) warn(warning);
    std::cout << (as_json ? to_json(method).dump(2) + '\n'
                          : concat(method.name, ", ", method.explicit_part.stages(), " stages\n",
                                   analyze(method.implicit_part, method.explicit_part)));
  }
  return 0;
}

}  // namespace ierk::program
