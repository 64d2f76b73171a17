#include "case/case.hpp"

#include <ierk/detail/message.hpp>
#include "case/continuation.hpp"
#include "case/keys.hpp"
#include "io/text_file.hpp"
#include "platform/console.hpp"

namespace ierk::program {
namespace {

Grid read_grid(Settings& settings) {
  const auto points =
      settings.pair("grid.points", {4, 65536, "whole numbers from 4 to 65536", true});
  const auto length =
      settings.pair("grid.length", {1e-30, 1e30, "a positive length, within 1e-30 to 1e30"});
  return {{static_cast<int>(points[0]), static_cast<int>(points[1])},
          length,
          settings.flag("grid.dealias")};
}

Flow read_flow(Settings& settings) {
  Flow flow{.viscosity = settings.number("flow.viscosity", nonnegative),
            .hyperviscosity = settings.number("flow.hyperviscosity", nonnegative),
            .hyperviscosity_order = static_cast<int>(settings.number(
                "flow.hyperviscosity_order", {1, 32, "a whole number from 1 to 32", true})),
            .drag = settings.number("flow.drag", nonnegative),
            .beta = settings.number("flow.beta", any_number)};
  if (settings.has("random_forcing")) {
    flow.random_forcing = {
        .band = settings.pair("random_forcing.band", nonnegative),
        .rate = settings.number("random_forcing.rate", nonnegative),
        .seed = static_cast<std::uint64_t>(settings.number("random_forcing.seed", seed_bounds)),
        .correlation_time = settings.number("random_forcing.correlation_time", nonnegative)};
  }
  return flow;
}

std::vector<Term> read_terms(Settings& settings, const std::string& list,
                             const std::string& variables) {
  std::vector<Term> terms;
  for (int number = 1, count = settings.terms(list); number <= count; ++number) {
    terms.push_back({settings.formula(concat(list, '.', number, ".field"), variables),
                     settings.formula(concat(list, '.', number, ".amplitude"), "t")});
  }
  return terms;
}

void note_if_idle(const Settings& settings, const std::string& key, bool has_effect,
                  const std::string& reason) {
  if (settings.is_chosen(key) && !has_effect) warn(settings.origin(key), " has no effect ", reason);
}

FieldRequest read_request(Settings& settings, const std::string& table) {
  FieldRequest request{.file = settings.path(table + ".file"),
                       .variable = settings.text(table + ".variable"),
                       .table = table};
  if (settings.has(table + ".axes")) request.axes = settings.text(table + ".axes");
  if (settings.has(table + ".index"))
    request.index = settings.numbers(table + ".index", {-1e15, 1e15, "whole numbers", true});
  return request;
}

Initial read_initial(Settings& settings) {
  Initial initial{.vorticity = settings.formula("flow.vorticity", "xy")};
  if (settings.has("initial.file")) initial.file = read_request(settings, "initial");
  if (settings.has("initial.spectrum")) {
    initial.spectrum = settings.formula("initial.spectrum", "k");
    initial.energy = settings.number_if_given("initial.energy", nonnegative);
    initial.seed = static_cast<std::uint64_t>(settings.number("initial.seed", seed_bounds));
  }
  for (const char* key : {"initial.variable", "initial.axes", "initial.index"})
    note_if_idle(settings, key, initial.file.has_value(), "without initial.file");
  for (const char* key : {"initial.energy", "initial.seed"}) {
    note_if_idle(settings, key, initial.spectrum.has_value(), "without initial.spectrum");
  }
  return initial;
}

/// The case is stored with the name of the table that runs, so that it can be repeated.
std::string checked_method(Settings& settings, const std::string& name) {
  try {
    const Method method = make_method(name);
    for (const std::string& warning : method.warnings)
      warn(settings.origin("time.method"), ": ", warning);
    settings.respell("time.method", method.name);
    return method.name;
  } catch (const BadInput& error) {
    refuse(settings.origin("time.method"), ": ", error.what());
  }
}

std::map<IERKParameter, double> read_ats(Settings& settings) {
  return {{IERK_SENSITIVITY, settings.number("ats.sensitivity", nonnegative)},
          {IERK_MAX_GROWTH, settings.number("ats.max_growth", {1, 1e30, "1 or more"})},
          {IERK_DELAY, settings.number("ats.delay", {1, 1e9, "a whole number, 1 or more", true})},
          {IERK_VARIANCE_TOLERANCE, settings.number("ats.variance_tolerance", nonnegative)},
          {IERK_BACKTRACK_THRESHOLD,
           settings.number("ats.backtrack_threshold", {1.001, 1e30, "1.001 or more"})}};
}

Stepping read_stepping(Settings& settings, const Resolved& resumed) {
  const std::size_t control = settings.choice("time.control", control_names);
  const double end = settings.number("time.end", positive);
  const Bounds steps{1e-14 * end, 1e300, "a positive step, of at least 1e-14 of time.end"};
  Stepping stepping{
      .end = end,
      .method = settings.text("time.method"),
      .control = static_cast<Control>(control),
      .step = settings.number_if_given("time.step", steps).value_or(0),
      .tolerance = settings.number("time.tolerance", {1e-14, 0.5, "a tolerance from 1e-14 to 0.5"}),
      .absolute_tolerance =
          settings.number("time.absolute_tolerance", {1e-100, 1e100, "a positive tolerance"}),
      .min_step = settings.number("time.min_step", positive),
      .max_step = settings.number_if_given("time.max_step", steps),
      .cfl = settings.number("time.cfl", positive),
      .ats = read_ats(settings),
      .breakpoints = settings.numbers("time.breakpoints", nonnegative),
      .implicit_forcing = settings.choice("time.forcing", {"explicit", "implicit"}) == 1,
      .warn = [](const std::string& text) { warn(text); }};
  if (lowercase(stepping.method) == "auto" && resumed.contains("time.method"))
    stepping.method = replace_all(resumed.at("time.method"), "\"", "");
  stepping.method = checked_method(settings, chosen_method(stepping));
  if (settings.has("time.cfl_guard")) stepping.cfl_guard = settings.flag("time.cfl_guard");

  const bool is_fixed = stepping.control == Control::fixed;
  require(!is_fixed || stepping.step > 0, settings.origin("time.control"),
          ": \"fixed\" needs time.step");
  const std::string reason = concat("under the control \"", control_names[control], '"');
  note_if_idle(settings, "time.step", is_fixed, reason);
  note_if_idle(settings, "time.tolerance", stepping.control == Control::error, reason);
  note_if_idle(settings, "time.max_step", !is_fixed, reason);
  note_if_idle(settings, "time.min_step", stepping.control >= Control::ats, reason);
  note_if_idle(settings, "ats", stepping.control >= Control::ats, reason);
  note_if_idle(settings, "time.cfl_guard", stepping.control >= Control::error, reason);
  const bool is_guarded = stepping.control >= Control::error &&
                          stepping.cfl_guard.value_or(stepping.control == Control::error);
  note_if_idle(settings, "time.cfl", stepping.control == Control::cfl || is_guarded,
               reason + " without cfl_guard");
  return stepping;
}

OutputPlan read_output(Settings& settings, double end) {
  OutputPlan plan{.snapshots = settings.flag("output.snapshots"),
                  .pictures = settings.flag("output.pictures")};
  plan.interval = settings
                      .number_if_given("output.interval",
                                       {end / 999000, 1e300,
                                        "a positive interval that gives under a million outputs"})
                      .value_or(end / 10);
  plan.series_interval =
      settings.number_if_given("output.series_interval", nonnegative).value_or(plan.interval);
  require(plan.series_interval == 0 || end / plan.series_interval <= 1e9,
          settings.origin("output.series_interval"), ": that is over a billion rows");
  for (const std::size_t field :
       settings.choices("output.fields", {"vorticity", "velocity", "stream_function"})) {
    plan.velocity = plan.velocity || field == 1;
    plan.stream_function = plan.stream_function || field == 2;
  }
  return plan;
}

}  // namespace

Case::Case(Settings given, const Resolved& resumed)
    : settings(std::move(given)),
      grid(read_grid(settings)),
      flow(read_flow(settings)),
      forcing(read_terms(settings, "forcing", "xyt")),
      exact(read_terms(settings, "exact", "xy")),
      initial(read_initial(settings)),
      stepping(read_stepping(settings, resumed)),
      reproducible(settings.flag("time.reproducible")),
      output(read_output(settings, stepping.end)),
      checkpoint{settings.number_if_given("checkpoint.interval", positive),
                 settings.number("checkpoint.wall_interval", positive),
                 settings.number_if_given("checkpoint.wall_limit", positive)} {
  continue_from_snapshot(*this, resumed);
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
