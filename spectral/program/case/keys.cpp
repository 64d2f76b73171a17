#include "case/keys.hpp"

#include <ierk/settings.hpp>
#include <iomanip>

#include <ierk/message.hpp>

#include "case/suggestions.hpp"
#include "io/text_file.hpp"

namespace ierk::program {
namespace {

/// A default of the libraries, as a case file would spell it.
template <class Value>
std::string spelt(Value value) {
  if constexpr (std::is_same_v<Value, Control>) {
    return concat('"', control_names.at(static_cast<std::size_t>(value)), '"');
  } else if constexpr (std::is_same_v<Value, bool>) {
    return value ? "true" : "false";
  } else {
    if (value == 2 * std::numbers::pi) return "\"2*pi\"";
    return replace_all(to_text(value), "e-0", "e-");
  }
}

Key key_of(const Setting& setting) {
  const auto& [shape, values, set, is_required] = setting.member;
  std::vector<std::string> texts(values.size());
  std::ranges::transform(values, texts.begin(), spelt<double>);
  const bool is_list = shape == Setting::Shape::list || values.size() > 1;
  return {setting.key, is_list ? concat('[', join(texts, ","), ']') : join(texts),
          concat(is_required ? "required: " : "", setting.help,
                 setting.unit.empty() ? "" : concat(" [", setting.unit, ']'))};
}

Key key_of(const FunctionSetting& setting) {
  return {
      setting.key, "",
      concat("in k: ", setting.help, setting.unit.empty() ? "" : concat(" [", setting.unit, ']'))};
}

/// In this list and the next, a name without a meaning stands for that table of the library's
/// settings.
std::vector<Key> keys_of_the_problem() {
  const Grid grid;
  return {
      {"parameters.NAME", "", "a number that every formula can use by that name"},
      {"grid.points", "", "required: [x, y], or one number for both; 4 to 65536"},
      {"grid.length", spelt(grid.length[0]), "the box: [x, y], or one length for both"},
      {"grid.dealias", spelt(grid.dealias), "the 2/3 rule; false is the paper's collocation"},
      {"flow"},
      {"topography.field", "", "what the flow advects beside its vorticity, in x and y [1/T]"},
      {"topography.file", "", "a file that adds to it"},
      {"flow.vorticity", "\"0\"", "the initial field, in x and y; those below add to it"},
      {"flow.velocity", "", "an initial [u, v], in x and y; its mean adds to mean_flow"},
      {"flow.stream_function", "", "an initial stream function, in x and y"},
      {"initial.file", "", "a snapshot or another file to start from; or two, for [u, v]"},
      {"initial.spectrum", "", "the energy spectrum of a field with random phases, in k"},
      {"initial.covariance", "", "the mean square of a Gaussian vorticity's coefficients, in k"},
      {"initial.energy", "", "scales the random field to this energy"},
      {"initial.seed", "1", "of the random field"},
      {"forcing.N.field", "", "in each [[forcing]]: of the vorticity, in x, y and perhaps t"},
      {"forcing.N.force", "", "or a body force [fx, fy], in the same"},
      {"forcing.N.file", "", "or a file"},
      {"forcing.N.amplitude", "\"1\"", "its factor, in t"},
      {"random_forcing"},
      {"random_forcing.seed", "1", "of the random forcing"},
      {"random_forcing.stream", "",
       "which of the seed's noises: 0, or the next after a snapshot's"},
      {"tracer.N.name", "", "in each [[tracer]]: its name in the results; tracerN"},
      {"tracer.N.field", "\"0\"", "its initial field, in x and y"},
      {"tracer.N.file", "", "a file that adds to it"},
      {"tracer.N"},
      {"tracer.N.source", "\"0\"", "in x, y and perhaps t"},
      {"exact.N.field", "",
       "required in each [[exact]]: a term of the exact vorticity, in x and y"},
      {"exact.N.amplitude", "\"1\"", "its factor, in t"},
  };
}

std::vector<Key> keys_of_the_run() {
  const Stepping stepping;
  return {
      {"time.start", spelt(stepping.start), "or \"file\", for the time of initial.file"},
      {"time.end", "", "required"},
      {"time.method", "\"auto\"", "or one that `ierk method` lists, or a JSON file"},
      {"time.table", "", "the text of such a file, which is how a run stores it"},
      {"time.control", spelt(stepping.control), "or fixed, cfl, ats, ats-ld, ats-ldlb"},
      {"time"},
      {"time.forcing", stepping.implicit_forcing ? "\"implicit\"" : "\"explicit\"", "or implicit"},
      {"time.precision", "\"double\"", "or mixed: faster, with a typical error of 1e-7"},
      {"time.reproducible", "false", "makes runs and restarts agree bit for bit"},
      {"ats"},
      {"output.interval", "", "between snapshots and pictures; a tenth of the run"},
      {"output.series_interval", "",
       "between rows of series.csv; output.interval; 0 is every step"},
      {"output.fields", "[]",
       "more for the snapshots: \"velocity\", \"stream_function\", \"pressure\""},
      {"output.average_from", "", "the time from which averages.nc averages the rows; none"},
      {"output.snapshots", "true", "whether to write snapshots"},
      {"output.pictures", "true", "whether to write pictures"},
      {"checkpoint.interval", "", "simulated time between checkpoints; none"},
      {"checkpoint.wall_interval", "600", "seconds between checkpoints"},
      {"checkpoint.wall_limit", "", "seconds before which to save and stop; none"},
      {"ensemble.members", "",
       "how many runs, which differ in their seeds, for each combination; 1 in a sweep"},
      {"ensemble.sweep.NAME", "",
       "a list of values for that parameter; several give all combinations"},
      {"ensemble.member", "", "runs just this one, from 0, as an ordinary run"},
      {"ensemble.points", "", "the grid in ensemble.nc; grid.points"},
      {"ensemble.precision", "\"double\"", "of its fields; or single"},
  };
}

std::vector<Key> list_keys() {
  std::vector<Key> keys;
  for (const std::vector<Key>& listed : {keys_of_the_problem(), keys_of_the_run()}) {
    for (const Key& key : listed) {
      if (!key.meaning.empty()) keys.push_back(key);
      for (const Setting& setting : all_settings()) {
        if (setting.table() == key.name) keys.push_back(key_of(setting));
      }
      for (const FunctionSetting& setting : function_settings()) {
        if (setting.key.starts_with(key.name + '.')) keys.push_back(key_of(setting));
      }
    }
  }
  // A table that holds just one kind of field has its own default for the variable.
  for (const auto& [table, own_variable] : {std::pair<std::string, std::string>{"initial.", ""},
                                            {"forcing.N.", ""},
                                            {"topography.", "topography"},
                                            {"tracer.N.", "the tracer's name"}}) {
    const bool is_flow = own_variable.empty();
    std::vector<Key> of_file{
        {table + "variable", is_flow ? "\"vorticity\"" : "",
         "the variable in that file; " + (is_flow ? "or two, for a vector" : own_variable)},
        {table + "axes", "",
         "the order of its axes, if the file does not say: \"yx\", \"xyt\", ..."},
        {table + "index", "",
         "the entries to take along its other axes, from 0, \"member\" or \"same_member\"; the "
         "last"}};
    if (is_flow)
      of_file.push_back(
          {table + "quantity", "", "what it holds: vorticity, velocity or stream_function"});
    keys.insert(std::ranges::find(keys, table + "file", &Key::name) + 1, of_file.begin(),
                of_file.end());
  }
  return keys;
}

const std::vector<Key>& all_keys() {
  static const std::vector<Key> keys = list_keys();
  return keys;
}

}  // namespace

std::string pattern_of(const std::string& name) {
  if (const std::string_view prefix = name_prefix_of(name); !prefix.empty())
    return concat(prefix, "NAME");
  const std::size_t start = name.find('.') + 1;
  const std::size_t end = std::min(name.find_first_not_of("0123456789", start), name.size());
  return start > 0 && end > start ? concat(name.substr(0, start), 'N', name.substr(end)) : name;
}

std::string_view name_prefix_of(std::string_view key) {
  for (const std::string_view prefix : {parameter_prefix, sweep_prefix}) {
    if (key.starts_with(prefix)) return prefix;
  }
  return "";
}

const Key& find_key(const std::string& name, const std::string& origin) {
  const std::string pattern = pattern_of(name);
  const auto found = std::ranges::find(all_keys(), pattern, &Key::name);
  if (found != all_keys().end()) return *found;
  std::vector<std::string> names(all_keys().size());
  std::ranges::transform(all_keys(), names.begin(), &Key::name);
  require(!is_section(name), origin, ": ", name, " is a table, such as [", name, "], not a value");
  const std::string advice = advice_on_key(pattern, names);
  refuse(origin, ": unknown key ", name.substr(0, 100), "; ",
         advice.empty() ? "`ierk --help` lists the keys" : advice);
}

bool is_section(const std::string& name) {
  const std::string prefix = pattern_of(name) + '.';
  return std::any_of(all_keys().begin(), all_keys().end(),
                     [&](const Key& key) { return key.name.starts_with(prefix); });
}

std::string describe_keys() {
  std::ostringstream out;
  out << "Keys of a case file, with their defaults. Any number may be a formula, such as "
         "\"1/40\".\nUnits are in terms of any length L and time T, and a tracer's own unit C.\n";
  for (const Key& key : all_keys()) {
    out << "  " << std::left << std::setw(37)
        << concat(key.name, key.fallback.empty() ? "" : " = ", key.fallback) << key.meaning << '\n';
  }
  return out.str();
}

}  // namespace ierk::program
