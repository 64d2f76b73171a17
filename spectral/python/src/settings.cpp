#include "settings.hpp"

#include <ierk/settings.hpp>

namespace ierk::python {
namespace {

Method method_of(nb::handle given) {
  Method method{.name = "custom"};
  read(given, "name", method.name);
  read(given, "order", method.order);
  read(given, "embedded_order", method.embedded_order);
  for (const auto& [key, table] :
       {std::pair{"implicit", &method.implicit_part}, {"explicit", &method.explicit_part}}) {
    read(given[key], "a", table->a);
    read(given[key], "b", table->b);
    read(given[key], "d", table->d);
  }
  return method;
}

/// Makes a function of k from a number, or from a table of ierk/flow/_wavenumbers.py. The function
/// does not call Python.
OfWavenumber function_of(nb::handle given) {
  if (!nb::isinstance<nb::dict>(given))
    return [value = nb::cast<double>(given)](double) { return value; };
  const auto column = [&](const char* key) {
    const auto array = nb::cast<InputArray>(given[key]);
    return std::make_shared<const std::vector<double>>(array.data(), array.data() + array.size());
  };
  return [wavenumbers = column("k"), values = column("values")](double k) {
    constexpr double rounding = 1e-14;
    const auto found = std::ranges::lower_bound(*wavenumbers, k * (1 - rounding));
    require(found != wavenumbers->end() && *found <= k * (1 + rounding),
            "a function of k has no entry for k = ", k);
    return values->at(found - wavenumbers->begin());
  };
}

void read_functions(nb::handle given, const std::string& table, Numbers& numbers) {
  for (const FunctionSetting& setting : function_settings()) {
    if (!setting.key.starts_with(table + '.')) continue;
    const std::string name = setting.key.substr(table.size() + 1);
    if (nb::borrow<nb::dict>(given).contains(name.c_str()))
      setting.set({&numbers.flow, &numbers.stepping}, function_of(given[name.c_str()]));
  }
}

/// Reads the given settings of one table. A setting that has no effect may have any value.
void read_table(nb::handle given, const std::string& table, Numbers& numbers) {
  read_functions(given, table, numbers);
  for (const Setting& setting : all_settings()) {
    const std::string name = setting.name();
    if (setting.table() != table || !nb::borrow<nb::dict>(given).contains(name.c_str())) continue;
    const nb::object entry = given[name.c_str()];
    const auto values = nb::isinstance<nb::list>(entry) ? nb::cast<std::vector<double>>(entry)
                                                        : std::vector{nb::cast<double>(entry)};
    const std::string reason = setting.why_idle(numbers.stepping);
    if (!reason.empty()) numbers.warnings.push_back(concat(name, " has no effect ", reason));
    const auto bad =
        std::ranges::find_if_not(values, std::bind_front(&Bounds::hold, setting.bounds));
    if (bad == values.end()) {
      setting.member.set({&numbers.flow, &numbers.stepping}, values);
    } else if (reason.empty()) {
      throw BadSetting(
          {table == "tracer.N" ? concat("tracer.", numbers.flow.tracers.size(), '.', name)
                               : setting.key},
          concat("expected ", setting.bounds.description, ", not ", *bad));
    }
  }
}

}  // namespace

Numbers numbers_of(const nb::dict& problem) {
  Numbers numbers{.stepping = {.end = no_end,
                               .method = "auto",
                               .control = static_cast<Control>(nb::cast<int>(problem["control"]))}};
  auto& [flow, stepping, warnings] = numbers;
  for (const char* table : {"flow", "time", "ats"}) read_table(problem, table, numbers);
  read(problem, "switch_times", flow.switch_times);
  read(problem, "start", stepping.start);
  read(problem, "end", stepping.end);
  read(problem, "method", stepping.method);
  read(problem, "implicit_forcing", stepping.implicit_forcing);
  if (problem.contains("precision"))
    stepping.precision = static_cast<Precision>(nb::cast<int>(problem["precision"]));
  if (problem.contains("table")) stepping.table = method_of(problem["table"]);
  for (const nb::handle tracer : problem["tracers"]) {
    read(tracer, "name", flow.tracers.emplace_back().name);
    read_table(tracer, "tracer.N", numbers);
  }
  if (problem.contains("random_forcing")) {
    const nb::object noise = problem["random_forcing"];
    flow.random_forcing.emplace().seed =
        seed_of_member(nb::cast<std::uint64_t>(noise["seed"]), nb::cast<long>(noise["member"]));
    read_table(noise, "random_forcing", numbers);
  }
  return numbers;
}

Inversion inversion_of(const nb::dict& keywords, const Domain& domain) {
  Numbers numbers{.stepping = {.end = no_end}};
  read_table(keywords, "flow", numbers);
  return {numbers.flow, domain};
}

}  // namespace ierk::python
