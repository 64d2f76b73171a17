#include "output/summary.hpp"

#include <iomanip>
#include <iostream>
#include <map>
#include <nlohmann/json.hpp>
#include <set>

#include "platform/console.hpp"

namespace ierk::program {

void write_summary(const std::filesystem::path& path, const Case& setup, const std::string& status,
                   const std::string& message, const Row& figures, const Row& counts,
                   const std::vector<Row>& combinations) {
  nlohmann::ordered_json summary{
      {"status", status}, {"version", IERK_VERSION}, {"method", setup.stepping.method}};
  if (!message.empty()) summary["message"] = message;
  for (const auto& [name, value] : figures) summary[name] = value;
  for (const auto& [name, value] : counts) summary[name] = std::llround(value);
  for (const Row& row : combinations) {
    auto& one = summary["combinations"].emplace_back();
    for (const auto& [name, value] : row) one[name] = value;
  }
  write_whole(path, summary.dump(2, ' ', false, nlohmann::json::error_handler_t::replace) + '\n');
}

void report_results(const std::string& headline, const Case& setup, const Row& figures,
                    const std::filesystem::path& folder, bool can_continue) {
  std::set<std::string> shown{"energy", "enstrophy", "palinstrophy", "vorticity_error",
                              "max_mixed_error"};
  for (const Tracer& tracer : setup.flow.tracers)
    shown.insert({tracer.name + "_mean", tracer.name + "_variance"});
  std::cout << headline << "\n  method = " << setup.stepping.method << '\n' << std::setprecision(9);
  for (const auto& [name, value] : figures) {
    if (shown.contains(name)) std::cout << "  " << name << " = " << value << '\n';
  }
  const std::map<std::string, double> named(figures.begin(), figures.end());
  if (named.contains("average_start")) {
    std::cout << "averages from t = " << named.at("average_start") << " to "
              << named.at("average_end") << ", with their standard errors:\n";
  }
  shown.insert({"energy_injection", "energy_dissipation"});
  for (const auto& [name, value] : figures) {
    if (!shown.contains(name) || !named.contains(name + "_average")) continue;
    const double error = std::abs(named.at(name + "_average_error"));  // It may be -0.
    std::cout << "  " << name << "_average = " << named.at(name + "_average")
              << (std::isnan(error) ? " (error unknown)"
                                    : concat(" +/- ", std::setprecision(2), error))
              << '\n';
  }
  std::cout << std::flush;
  say(concat("The results are in ", folder.string(),
             can_continue ? "; continue with --restart" : ""));
}

}  // namespace ierk::program
