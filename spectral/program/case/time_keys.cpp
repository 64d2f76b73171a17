#include "case/time_keys.hpp"

#include "case/keys.hpp"
#include "case/table_file.hpp"
#include "platform/console.hpp"

namespace ierk::program {
namespace {

double read_start(Settings& settings, const Initial& initial, const Resolved& resumed) {
  const std::string word = lowercase(settings.text("time.start"));
  if (word != "file" && word != "snapshot") return settings.number("time.start", nonnegative);
  const std::string origin = settings.origin("time.start");
  if (!initial.file) refuse(origin, ": there is no initial.file to take the time from");
  const std::optional<double> time = resumed.contains("time.start")
                                         ? Formula(text_in(resumed, "time.start"), "", origin)()
                                         : StoredField(initial.file->parts[0]).time();
  if (!time || !is_nonnegative(*time))
    refuse(origin, ": initial.file tells no time that is 0 or more; give the time as a number");
  settings.settle("time.start", *time);
  return *time;
}

/// Empty unless the case has a table of its own. A run that is resumed needs its file no more.
std::vector<Method> own_tables(Settings& settings, const std::string& name,
                               const Resolved& resumed) {
  if (names_table_file(name)) {
    const std::string path = settings.path("time.method", name).string();
    const std::string file = path.substr(0, lowercase(path).rfind(".json") + 5);
    if (!resumed.contains("time.table") || std::filesystem::exists(file))
      return read_table_file(path);
    return parse_tables(text_in(resumed, "time.table"), "the stored table", "");
  }
  if (!settings.has("time.table")) return {};
  std::vector<Method> tables = parse_tables(settings.text("time.table"), "time.table", "custom");
  std::erase_if(
      tables, [&](const Method& table) { return lowercase(name) != "auto" && table.name != name; });
  settings.note_if_idle("time.table", !tables.empty(), "unless time.method is its name");
  return tables;
}

/// The case is stored with the table that runs, so that it can be repeated.
void read_method(Settings& settings, Stepping& stepping, const Resolved& resumed) {
  const std::string origin = settings.origin("time.method");
  try {
    const std::vector<Method> tables = own_tables(settings, stepping.method, resumed);
    std::vector<std::string> names(tables.size());
    std::ranges::transform(tables, names.begin(), &Method::name);
    require(tables.size() < 2, "there are several tables, ", join(names),
            "; name one, as in file.json:name");
    if (!tables.empty()) {
      settings.respell("time.table", table_as_json(stepping.table.emplace(tables[0])));
    } else if (lowercase(stepping.method) == "auto" && resumed.contains("time.method") &&
               !settings.varies("time.tolerance")) {
      stepping.method = text_in(resumed, "time.method");
    }
    const Method method = tables.empty() ? make_method(chosen_method(stepping)) : tables[0];
    for (const std::string& warning : method.warnings) warn(origin, ": ", warning);
    // The members of a sweep choose for themselves if their tolerances differ, or once did.
    const bool stays_auto = tables.empty() && lowercase(stepping.method) == "auto" &&
                            (settings.varies("time.tolerance") || resumed.contains("time.method"));
    stepping.method = method.name;
    settings.respell("time.method", stays_auto ? "auto" : method.name);
  } catch (const BadInput& error) {
    refuse(origin, ": ", error.what());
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

}  // namespace

Stepping read_stepping(Settings& settings, const Initial& initial, const Resolved& resumed) {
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
      .warn = [](const std::string& text) { warn(text); },
      .start = read_start(settings, initial, resumed)};
  require(stepping.start < end, settings.origin("time.end"), " must lie after the start, ",
          stepping.start);
  read_method(settings, stepping, resumed);
  if (settings.has("time.cfl_guard")) stepping.cfl_guard = settings.flag("time.cfl_guard");

  const bool is_fixed = stepping.control == Control::fixed;
  require(!is_fixed || stepping.step > 0, settings.origin("time.control"),
          ": \"fixed\" needs time.step");
  const std::string reason = concat("under the control \"", control_names[control], '"');
  settings.note_if_idle("time.step", is_fixed, reason);
  settings.note_if_idle("time.tolerance", stepping.control == Control::error, reason);
  settings.note_if_idle("time.max_step", !is_fixed, reason);
  settings.note_if_idle("time.min_step", stepping.control >= Control::ats, reason);
  settings.note_if_idle("ats", stepping.control >= Control::ats, reason);
  settings.note_if_idle("time.cfl_guard", stepping.control >= Control::error, reason);
  const bool is_guarded = stepping.control >= Control::error &&
                          stepping.cfl_guard.value_or(stepping.control == Control::error);
  settings.note_if_idle("time.cfl", stepping.control == Control::cfl || is_guarded,
                        reason + " without cfl_guard");
  return stepping;
}

}  // namespace ierk::program
