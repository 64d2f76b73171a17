#include "case/case.hpp"

#include <ierk/message.hpp>
#include "case/continuation.hpp"

#include "case/keys.hpp"
#include "case/stored_sweep.hpp"
#include "case/time_keys.hpp"
#include "io/text_file.hpp"
#include "platform/console.hpp"

namespace ierk::program {
namespace {

std::array<int, 2> read_points(Settings& settings, const std::string& key) {
  const auto points = settings.pair(key, {4, 65536, "whole numbers from 4 to 65536", true});
  return {static_cast<int>(points[0]), static_cast<int>(points[1])};
}

constexpr double most_members = 1e9;

/// Finds the member's place in its ensemble, and gives the swept parameters their values.
MemberPlace read_place(Settings& settings, long member) {
  if (!settings.has("ensemble")) return {};
  settings.read_sweeps();
  MemberPlace place{settings.sweeps()};
  for (const auto& [parameter, values] : place.sweeps) {
    place.combinations *= std::ssize(values);
    require(place.combinations <= 1000000, settings.origin("ensemble.sweep"),
            ": that is over a million combinations");
  }
  const auto alone = settings.number_if_given("ensemble.member",
                                              {0, most_members, "a whole number, 0 or more", true});
  place.member = alone ? std::lround(*alone) : member;
  const std::vector<double> values = place.values_of(*place.member);
  for (std::size_t n = 0; n < values.size(); ++n)
    settings.fix_parameter(place.sweeps[n].parameter, values[n], !alone);
  return place;
}

Grid read_grid(Settings& settings) {
  const std::array<int, 2> points = read_points(settings, "grid.points");
  const auto length =
      settings.pair("grid.length", {1e-30, 1e30, "a positive length, within 1e-30 to 1e30"});
  return {points, length, settings.flag("grid.dealias")};
}

Flow read_flow(Settings& settings) {
  Flow flow;
  settings.read_table("flow", {&flow});
  if (settings.has("random_forcing")) {
    flow.random_forcing.emplace().seed =
        static_cast<std::uint64_t>(settings.number("random_forcing.seed", seed_bounds));
    settings.read_table("random_forcing", {&flow});
  }
  return flow;
}

std::optional<Formula> formula_if_given(Settings& settings, const std::string& key,
                                        const char* variables) {
  return settings.has(key) ? std::optional(settings.formula(key, variables)) : std::nullopt;
}

/// `variable` is read if the case names none. If it is empty, the key's own default is read.
std::optional<FileSource> read_file_source(Settings& settings, const MemberPlace& place,
                                           const std::string& table,
                                           const std::string& variable = "") {
  const std::string key = table + ".file";
  for (const char* leaf : {".variable", ".axes", ".index", ".quantity"})
    settings.warn_if_idle(table + leaf, settings.has(key), concat("without ", key));
  if (!settings.has(key)) return std::nullopt;

  const std::vector<std::string> files = settings.texts(key);
  const std::vector<std::string> variables = variable.empty() || settings.has(table + ".variable")
                                                 ? settings.texts(table + ".variable")
                                                 : std::vector{variable};
  const std::size_t named = std::max(files.size(), variables.size());
  FileSource source{named > 1 ? GivenAs::velocity : GivenAs::vorticity};
  if (settings.has(table + ".quantity")) {
    const std::size_t choice =
        settings.choice(table + ".quantity", {"vorticity", "velocity", "stream_function", "force"});
    source.quantity = choice == 3 ? GivenAs::velocity : static_cast<GivenAs>(choice);
  }
  const std::size_t components = source.quantity == GivenAs::velocity && variable.empty() ? 2 : 1;
  require(!files.empty() && !variables.empty() && named <= components, settings.origin(key),
          ": expected one file and one variable, or two of either for a velocity");
  if (table.starts_with("forcing") && components == 2) source.quantity = GivenAs::force;
  if (table.starts_with("tracer")) source.quantity = GivenAs::tracer;
  if (table == "topography") source.quantity = GivenAs::topography;
  for (std::size_t n = 0; n < components; ++n) {
    FieldRequest& request = source.components.emplace_back(
        FieldRequest{.file = settings.path(key, files[n % files.size()]),
                     .variable = variables[n % variables.size()],
                     .table = table,
                     .names_variable = settings.is_chosen(table + ".variable"),
                     .is_forcing = table.starts_with("forcing") || table == "topography"});
    if (settings.has(table + ".axes")) request.axes = settings.text(table + ".axes");
    if (settings.has(table + ".index"))
      request.index = settings.indices(table + ".index", place.repetition());
    if (named < components) request.component = static_cast<int>(n);
  }
  return source;
}

std::optional<TopographySource> read_topography(Settings& settings, const MemberPlace& place) {
  if (!settings.has("topography")) return std::nullopt;
  require(settings.has("topography.field") || settings.has("topography.file"),
          settings.origin("topography.field"), " is missing; a file would do too");
  return TopographySource{formula_if_given(settings, "topography.field", "xy"),
                          read_file_source(settings, place, "topography", "topography")};
}

std::vector<ForcingTerm> read_forcing(Settings& settings, const MemberPlace& place) {
  std::vector<ForcingTerm> terms;
  for (int number = 1, count = settings.count_terms("forcing"); number <= count; ++number) {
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
         read_file_source(settings, place, table), settings.formula(table + ".amplitude", "t")});
  }
  return terms;
}

/// Reads the tracers' formulas, and adds each tracer to the flow.
std::vector<TracerFormulas> read_tracers(Settings& settings, const MemberPlace& place, Flow& flow) {
  std::vector<TracerFormulas> tracers;
  for (int number = 1, count = settings.count_terms("tracer"); number <= count; ++number) {
    const std::string table = concat("tracer.", number);
    const std::string name =
        settings.has(table + ".name") ? settings.text(table + ".name") : concat("tracer", number);
    require(is_plain_name(name), settings.origin(table + ".name"),
            ": a name is a letter, and then letters, digits and _");
    flow.tracers.push_back({name});
    settings.read_table(table, {&flow});
    tracers.push_back({settings.formula(table + ".field", "xy"),
                       read_file_source(settings, place, table, name),
                       settings.formula(table + ".source", "xyt")});
  }
  return tracers;
}

std::vector<ExactTerm> read_exact(Settings& settings) {
  std::vector<ExactTerm> terms;
  for (int number = 1, count = settings.count_terms("exact"); number <= count; ++number) {
    terms.push_back({settings.formula(concat("exact.", number, ".field"), "xy"),
                     settings.formula(concat("exact.", number, ".amplitude"), "t")});
  }
  return terms;
}

Initial read_initial(Settings& settings, const MemberPlace& place) {
  Initial initial{.vorticity = settings.formula("flow.vorticity", "xy"),
                  .stream_function = formula_if_given(settings, "flow.stream_function", "xy"),
                  .file = read_file_source(settings, place, "initial"),
                  .spectrum = formula_if_given(settings, "initial.spectrum", "k"),
                  .covariance = formula_if_given(settings, "initial.covariance", "k")};
  if (settings.has("flow.velocity")) initial.velocity = settings.formulas("flow.velocity", "xy");
  const bool is_random = initial.spectrum || initial.covariance;
  if (is_random) {
    initial.energy = settings.number_if_given("initial.energy", nonnegative);
    initial.seed = static_cast<std::uint64_t>(settings.number("initial.seed", seed_bounds));
  }
  for (const char* key : {"initial.energy", "initial.seed"})
    settings.warn_if_idle(key, is_random, "without initial.spectrum or initial.covariance");
  return initial;
}

OutputPlan read_output(Settings& settings, const Stepping& stepping) {
  const double duration = stepping.end - stepping.start;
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
  std::vector<std::string> choices = optional_fields;
  choices.insert(choices.begin(), "vorticity");
  for (const std::size_t choice : settings.choices("output.fields", choices))
    plan.fields.push_back(choices[choice]);
  plan.average_from = settings.number_if_given("output.average_from", nonnegative);
  require(has_reached(stepping.end, plan.average_from.value_or(0)),
          settings.origin("output.average_from"), " lies after time.end, which is ", stepping.end,
          ", so there would be nothing to average");
  return plan;
}

/// Sets the plan of the ensemble, or for a member that runs alone, that member's seeds.
void read_ensemble(Case& setup) {
  Settings& settings = setup.settings;
  const MemberPlace& place = setup.place;
  const double most = std::floor(most_members / static_cast<double>(place.combinations));
  const long repeats = place.sweeps.empty() || settings.has("ensemble.members")
                           ? std::lround(settings.number(
                                 "ensemble.members", {1, most, "a whole number, 1 or more", true}))
                           : 1;
  const EnsemblePlan plan{repeats * place.combinations,
                          settings.has("ensemble.points") ? read_points(settings, "ensemble.points")
                                                          : setup.grid.points,
                          settings.choice("ensemble.precision", {"double", "single"}) == 1};
  if (!setup.initial.spectrum && !setup.initial.covariance && !setup.flow.random_forcing &&
      !settings.names_member() && (repeats > 1 || place.sweeps.empty())) {
    warn(settings.origin("ensemble.members"), ": nothing in the case is random, so all members",
         place.sweeps.empty() ? "" : " of a combination", " are the same");
  }
  setup.reproducible = true;  // so that a member is the same wherever it runs
  if (settings.has("ensemble.member")) {
    const long count = place.repetition().value_or(0);
    setup.initial.seed = seed_of_member(setup.initial.seed, count);
    if (auto& noise = setup.flow.random_forcing) noise->seed = seed_of_member(noise->seed, count);
    return;
  }
  const double rows = (setup.stepping.end - setup.stepping.start) / setup.output.series_interval;
  require(
      rows <= 1e6, settings.origin("output.series_interval"),
      ": the members of an ensemble share their times, of which there can be a million at most");
  settings.warn_if_idle("exact", false, "in an ensemble");
  settings.warn_if_idle("checkpoint.interval", false,
                        "in an ensemble, which keeps its finished members");
  setup.ensemble = plan;
}

/// Returns the keys that may stand for a subject of a BadSetting. Most differ from the subject only
/// in their table.
std::vector<std::string> keys_of_subject(const std::string& subject,
                                         const std::vector<ForcingTerm>& forcing) {
  if (subject == "vorticity") return {"flow.vorticity"};
  if (subject == "pressure") return {"output.fields"};
  if (subject == "flow.topography") return {"topography.field", "topography.file"};
  for (std::size_t n = 0; subject == "force" && n < forcing.size(); ++n) {
    const auto& [field, force, file, amplitude] = forcing[n];
    if (force || (file && file->quantity == GivenAs::force))
      return {concat("forcing.", n + 1, force ? ".force" : ".file")};
  }
  return {replace_all(replace_all(subject, "stepping.", "time."), "flow.random_forcing",
                      "random_forcing")};
}

}  // namespace

std::vector<double> MemberPlace::values_of(long any_member) const {
  std::vector<double> values(sweeps.size());
  for (std::size_t n = sweeps.size(); n-- > 0; any_member /= std::ssize(sweeps[n].values))
    values[n] = sweeps[n].values[any_member % std::ssize(sweeps[n].values)];
  return values;
}

std::string MemberPlace::with_member(const std::string& message, long any_member) const {
  const std::vector<double> values = values_of(any_member);
  std::string note = concat(" (in member ", any_member, ')');
  for (std::size_t n = 0; n < values.size(); ++n)
    note += concat(n == 0 ? ", which has " : ", ", sweeps[n].parameter, " = ", values[n]);
  return message.ends_with(note) ? message : message + note;
}

Case::Case(const Settings& given, const Resolved& resumed, long member) try
    : settings(given),
      resumed_case(resumed),
      place(read_place(settings, member)),
      grid(read_grid(settings)),
      flow(read_flow(settings)),
      topography(read_topography(settings, place)),
      forcing(read_forcing(settings, place)),
      tracers(read_tracers(settings, place, flow)),
      exact(read_exact(settings)),
      initial(read_initial(settings, place)),
      stepping(read_stepping(settings, initial, resumed)),
      reproducible(settings.flag("time.reproducible")),
      output(read_output(settings, stepping)),
      checkpoint{settings.number_if_given("checkpoint.interval", positive),
                 settings.number("checkpoint.wall_interval", positive),
                 settings.number_if_given("checkpoint.wall_limit", positive)} {
  check_outputs(flow);
  pair_with_stored_members(*this, resumed);
  continue_from_snapshot(*this, resumed);
  if (settings.has("ensemble")) read_ensemble(*this);
  settings.finish_parameters();
  std::erase_if(resumed_case, [](const auto& one) { return one.first.starts_with(sweep_prefix); });
} catch (const BadInput& error) {
  if (given.sweeps().empty() || given.has("ensemble.member")) throw;
  refuse(MemberPlace{given.sweeps()}.with_member(error.what(), member));
}

void Case::check_outputs(const Flow& any_flow) const {
  std::vector<std::string> taken_names{"series_time", "checksum", "initial_seed", "time_reached"};
  if (output.has_pressure()) taken_names.emplace_back("pressure");
  with_origin([&] {
    check_groups(any_flow, output.fields);
    check_tracer_names(any_flow, taken_names);
  });
}

std::vector<std::filesystem::path> Case::files() const {
  std::vector<std::filesystem::path> paths;
  const auto add = [&](const std::optional<FileSource>& source) {
    for (std::size_t n = 0; source && n < source->components.size(); ++n)
      paths.push_back(source->components[n].file);
  };
  add(initial.file);
  if (topography) add(topography->file);
  for (const ForcingTerm& term : forcing) add(term.file);
  for (const TracerFormulas& tracer : tracers) add(tracer.file);
  return paths;
}

std::string Case::origin_of(const std::vector<std::string>& subjects) const {
  std::vector<std::string> keys;
  for (const std::string& subject : subjects) {
    std::ranges::move(keys_of_subject(subject, forcing), std::back_inserter(keys));
  }
  const auto given = std::ranges::find_if(keys, [&](const auto& key) { return settings.has(key); });
  return settings.origin(given != keys.end() ? *given : keys.at(0));
}

}  // namespace ierk::program
