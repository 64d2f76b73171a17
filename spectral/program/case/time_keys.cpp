#include "case/time_keys.hpp"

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
                                         : StoredField(initial.file->components[0]).time();
  if (!time || !is_nonnegative(*time))
    refuse(origin, ": initial.file tells no time that is 0 or more; give the time as a number");
  settings.record_number("time.start", *time);
  return *time;
}

/// The list is empty unless the case has a table of its own. A resumed run can do without the
/// table's file.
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
  settings.warn_if_idle("time.table", !tables.empty(), "unless time.method is its name");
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
      settings.record_text("time.table", table_as_json(stepping.table.emplace(tables[0])));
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
    settings.record_text("time.method", stays_auto ? "auto" : method.name);
  } catch (const BadInput& error) {
    refuse(origin, ": ", error.what());
  }
}

}  // namespace

Stepping read_stepping(Settings& settings, const Initial& initial, const Resolved& resumed) {
  Stepping stepping{
      .end = settings.number("time.end", positive),
      .method = settings.text("time.method"),
      .control = static_cast<Control>(settings.choice("time.control", control_names)),
      .implicit_forcing = settings.choice("time.forcing", {"explicit", "implicit"}) == 1,
      .warn = [](const std::string& text) { warn(text); },
      .start = read_start(settings, initial, resumed),
      .precision = static_cast<Precision>(settings.choice("time.precision", precision_names))};
  for (const char* table : {"time", "ats"}) settings.read_table(table, {.stepping = &stepping});
  const Bounds steps{1e-14 * stepping.end, 1e300, "a positive step, of at least 1e-14 of time.end"};
  if (settings.has("time.step")) settings.require_within("time.step", stepping.step, steps);
  if (stepping.max_step) settings.require_within("time.max_step", *stepping.max_step, steps);
  require(stepping.start < stepping.end, settings.origin("time.end"), " must lie after the start, ",
          stepping.start);
  require(stepping.control != Control::fixed || stepping.step > 0, settings.origin("time.control"),
          ": \"fixed\" needs time.step");
  read_method(settings, stepping, resumed);
  return stepping;
}

}  // namespace ierk::program
