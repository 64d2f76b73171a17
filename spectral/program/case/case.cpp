#include "case/case.hpp"

#include <ierk/message.hpp>
#include <random>
#include <set>
#include "case/continuation.hpp"

#include "case/time_keys.hpp"
#include "io/text_file.hpp"
#include "platform/console.hpp"

namespace ierk::program {
namespace {

std::array<int, 2> read_points(Settings& settings, const std::string& key) {
  const auto points = settings.pair(key, {4, 65536, "whole numbers from 4 to 65536", true});
  return {static_cast<int>(points[0]), static_cast<int>(points[1])};
}

Grid read_grid(Settings& settings) {
  const std::array<int, 2> points = read_points(settings, "grid.points");
  const auto length =
      settings.pair("grid.length", {1e-30, 1e30, "a positive length, within 1e-30 to 1e30"});
  return {points, length, settings.flag("grid.dealias")};
}

Flow read_flow(Settings& settings) {
  const auto order = [&](const char* key) {
    return static_cast<int>(settings.number(key, {1, 32, "a whole number from 1 to 32", true}));
  };
  Flow flow{.viscosity = settings.number("flow.viscosity", nonnegative),
            .hyperviscosity = settings.number("flow.hyperviscosity", nonnegative),
            .hyperviscosity_order = order("flow.hyperviscosity_order"),
            .drag = settings.number("flow.drag", nonnegative),
            .beta = settings.number("flow.beta", any_number),
            .mean_flow = settings.components("flow.mean_flow"),
            .hypoviscosity = settings.number("flow.hypoviscosity", nonnegative),
            .hypoviscosity_order = order("flow.hypoviscosity_order")};
  if (settings.has("random_forcing")) {
    flow.random_forcing = {
        .band = settings.pair("random_forcing.band", nonnegative),
        .rate = settings.number("random_forcing.rate", nonnegative),
        .seed = static_cast<std::uint64_t>(settings.number("random_forcing.seed", seed_bounds)),
        .correlation_time = settings.number("random_forcing.correlation_time", nonnegative)};
  }
  return flow;
}

std::optional<Formula> formula_if_given(Settings& settings, const std::string& key,
                                        const char* variables) {
  return settings.has(key) ? std::optional(settings.formula(key, variables)) : std::nullopt;
}

/// `variable` is the one to read if none is named; empty for the key's own default.
std::optional<FileSource> read_file_source(Settings& settings, const std::string& table,
                                           const std::string& variable = "") {
  const std::string key = table + ".file";
  for (const char* leaf : {".variable", ".axes", ".index", ".quantity"})
    settings.note_if_idle(table + leaf, settings.has(key), concat("without ", key));
  if (!settings.has(key)) return std::nullopt;

  const std::vector<std::string> files = settings.texts(key);
  const std::vector<std::string> variables = variable.empty() || settings.has(table + ".variable")
                                                 ? settings.texts(table + ".variable")
                                                 : std::vector{variable};
  const std::size_t named = std::max(files.size(), variables.size());
  FileSource source{named > 1 ? Quantity::velocity : Quantity::vorticity};
  if (settings.has(table + ".quantity")) {
    const std::size_t choice =
        settings.choice(table + ".quantity", {"vorticity", "velocity", "stream_function", "force"});
    source.quantity = choice == 3 ? Quantity::velocity : static_cast<Quantity>(choice);
  }
  const std::size_t parts = source.quantity == Quantity::velocity && variable.empty() ? 2 : 1;
  require(!files.empty() && !variables.empty() && named <= parts, settings.origin(key),
          ": expected one file and one variable, or two of either for a velocity");
  for (std::size_t n = 0; n < parts; ++n) {
    FieldRequest& request =
        source.parts.emplace_back(FieldRequest{.file = settings.path(key, files[n % files.size()]),
                                               .variable = variables[n % variables.size()],
                                               .table = table});
    if (settings.has(table + ".axes")) request.axes = settings.text(table + ".axes");
    if (settings.has(table + ".index"))
      request.index = settings.numbers(table + ".index", {-1e15, 1e15, "whole numbers", true});
    if (named < parts) request.component = static_cast<int>(n);
  }
  return source;
}

std::vector<ForcingTerm> read_forcing(Settings& settings) {
  std::vector<ForcingTerm> terms;
  for (int number = 1, count = settings.terms("forcing"); number <= count; ++number) {
    const std::string table = concat("forcing.", number);
    const int shapes = int{settings.has(table + ".field")} + int{settings.has(table + ".force")} +
                       int{settings.has(table + ".file")};
    require(shapes > 0, settings.origin(table + ".field"),
            " is missing; a force or a file would do too");
    require(shapes == 1,
            settings.origin(concat(table, settings.has(table + ".force") ? ".force" : ".file")),
            ": a term has just one of field, force and file; give each a [[forcing]] of its own");
    terms.push_back(
        {formula_if_given(settings, table + ".field", "xyt"),
         settings.has(table + ".force") ? std::optional(settings.formulas(table + ".force", "xyt"))
                                        : std::nullopt,
         read_file_source(settings, table), settings.formula(table + ".amplitude", "t")});
  }
  return terms;
}

/// Adds each tracer to the flow too.
std::vector<TracerFormulas> read_tracers(Settings& settings, Flow& flow) {
  std::set<std::string> taken{"x",
                              "y",
                              "k",
                              "time",
                              "series_time",
                              "vorticity",
                              "u",
                              "v",
                              "stream_function",
                              "step",
                              "steps",
                              "rejected_steps",
                              "energy",
                              "enstrophy",
                              "palinstrophy",
                              "member",
                              "status",
                              "checksum",
                              "initial_seed",
                              "time_reached"};
  std::vector<TracerFormulas> tracers;
  for (int number = 1, count = settings.terms("tracer"); number <= count; ++number) {
    const std::string table = concat("tracer.", number);
    const std::string name =
        settings.has(table + ".name") ? settings.text(table + ".name") : concat("tracer", number);
    require(is_plain_name(name), settings.origin(table + ".name"),
            ": a name is a letter, and then letters, digits and _");
    require(!name.starts_with("energy_") && !name.starts_with("enstrophy_"),
            settings.origin(table + ".name"),
            ": such names are kept for the budgets; take another");
    for (const char* suffix :
         {"", "_mean", "_variance", "_production", "_dissipation", "_spectrum"}) {
      require(taken.insert(name + suffix).second, settings.origin(table + ".name"),
              ": the results have ", name, suffix, " already; take another name");
    }
    flow.tracers.push_back({name, settings.number(table + ".diffusivity", nonnegative),
                            settings.components(table + ".mean_gradient")});
    tracers.push_back({settings.formula(table + ".field", "xy"),
                       read_file_source(settings, table, name),
                       settings.formula(table + ".source", "xyt")});
  }
  return tracers;
}

std::vector<ExactTerm> read_exact(Settings& settings) {
  std::vector<ExactTerm> terms;
  for (int number = 1, count = settings.terms("exact"); number <= count; ++number) {
    terms.push_back({settings.formula(concat("exact.", number, ".field"), "xy"),
                     settings.formula(concat("exact.", number, ".amplitude"), "t")});
  }
  return terms;
}

Initial read_initial(Settings& settings) {
  Initial initial{.vorticity = settings.formula("flow.vorticity", "xy"),
                  .stream_function = formula_if_given(settings, "flow.stream_function", "xy"),
                  .file = read_file_source(settings, "initial"),
                  .spectrum = formula_if_given(settings, "initial.spectrum", "k"),
                  .covariance = formula_if_given(settings, "initial.covariance", "k")};
  if (settings.has("flow.velocity")) initial.velocity = settings.formulas("flow.velocity", "xy");
  const bool is_random = initial.spectrum || initial.covariance;
  if (is_random) {
    initial.energy = settings.number_if_given("initial.energy", nonnegative);
    initial.seed = static_cast<std::uint64_t>(settings.number("initial.seed", seed_bounds));
  }
  for (const char* key : {"initial.energy", "initial.seed"})
    settings.note_if_idle(key, is_random, "without initial.spectrum or initial.covariance");
  return initial;
}

OutputPlan read_output(Settings& settings, double duration) {
  OutputPlan plan{.snapshots = settings.flag("output.snapshots"),
                  .pictures = settings.flag("output.pictures")};
  plan.interval = settings
                      .number_if_given("output.interval",
                                       {duration / 999000, 1e300,
                                        "a positive interval that gives under a million outputs"})
                      .value_or(duration / 10);
  plan.series_interval =
      settings.number_if_given("output.series_interval", nonnegative).value_or(plan.interval);
  require(plan.series_interval == 0 || duration / plan.series_interval <= 1e9,
          settings.origin("output.series_interval"), ": that is over a billion rows");
  for (const std::size_t field :
       settings.choices("output.fields", {"vorticity", "velocity", "stream_function"})) {
    plan.velocity = plan.velocity || field == 1;
    plan.stream_function = plan.stream_function || field == 2;
  }
  return plan;
}

/// For a member that runs alone, it sets the seeds instead.
void read_ensemble(Case& setup) {
  Settings& settings = setup.settings;
  const EnsemblePlan plan{static_cast<long>(settings.number(
                              "ensemble.members", {1, 1e9, "a whole number, 1 or more", true})),
                          settings.has("ensemble.points") ? read_points(settings, "ensemble.points")
                                                          : setup.grid.points,
                          settings.choice("ensemble.precision", {"double", "single"}) == 1};
  if (!setup.initial.spectrum && !setup.initial.covariance && !setup.flow.random_forcing)
    warn(settings.origin("ensemble.members"),
         ": nothing in the case is random, so all members are the same");
  setup.reproducible = true;  // so that a member is the same wherever it runs
  if (const auto member = settings.number_if_given("ensemble.member",
                                                   {0, 1e9, "a whole number, 0 or more", true})) {
    setup.initial.seed = seed_of_member(setup.initial.seed, std::lround(*member));
    if (auto& noise = setup.flow.random_forcing)
      noise->seed = seed_of_member(noise->seed, std::lround(*member));
    return;
  }
  const double rows = (setup.stepping.end - setup.stepping.start) / setup.output.series_interval;
  require(
      rows <= 1e6, settings.origin("output.series_interval"),
      ": the members of an ensemble share their times, of which there can be a million at most");
  settings.note_if_idle("exact", false, "in an ensemble");
  settings.note_if_idle("checkpoint.interval", false,
                        "in an ensemble, which keeps its finished members");
  setup.ensemble = plan;
}

}  // namespace

std::uint64_t seed_of_member(std::uint64_t seed, long member) {
  if (member == 0) return seed;
  std::seed_seq mixer{seed, seed >> 32U, static_cast<std::uint64_t>(member)};
  std::array<std::uint32_t, 2> halves{};
  mixer.generate(halves.begin(), halves.end());
  return std::uint64_t{halves[0]} << 17U ^
         halves[1];  // under 1e15, so that a case file can hold it
}

Case::Case(Settings given, const Resolved& resumed)
    : settings(std::move(given)),
      resumed_case(resumed),
      grid(read_grid(settings)),
      flow(read_flow(settings)),
      forcing(read_forcing(settings)),
      tracers(read_tracers(settings, flow)),
      exact(read_exact(settings)),
      initial(read_initial(settings)),
      stepping(read_stepping(settings, initial, resumed)),
      reproducible(settings.flag("time.reproducible")),
      output(read_output(settings, stepping.end - stepping.start)),
      checkpoint{settings.number_if_given("checkpoint.interval", positive),
                 settings.number("checkpoint.wall_interval", positive),
                 settings.number_if_given("checkpoint.wall_limit", positive)} {
  continue_from_snapshot(*this, resumed);
  if (settings.has("ensemble")) read_ensemble(*this);
  settings.finish_parameters();
}

std::string Case::origin_of(const std::vector<std::string>& subjects) const {
  std::vector<std::string> keys;
  for (const std::string& subject : subjects) {
    // The keys are named as the library's members are, but for their tables.
    std::string key = replace_all(subject, "stepping.", "time.");
    key = replace_all(key, "flow.random_forcing", "random_forcing");
    keys.push_back(key == "vorticity" ? "flow.vorticity" : key);
  }
  const auto given = std::ranges::find_if(keys, [&](const auto& key) { return settings.has(key); });
  return settings.origin(given != keys.end() ? *given : keys.at(0));
}

}  // namespace ierk::program
