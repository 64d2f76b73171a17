#include "case/keys.hpp"

#include <array>
#include <iomanip>
#include <numeric>

#include <ierk/detail/message.hpp>

namespace ierk::program {
namespace {

constexpr auto keys = std::to_array<Key>({
    {"grid.points", "", "required: [x, y], or one number for both; 4 to 65536"},
    {"grid.length", "\"2*pi\"", "the box: [x, y], or one length for both"},
    {"grid.dealias", "true", "the 2/3 rule; false is the paper's collocation"},
    {"flow.viscosity", "", "required; it may be 0"},
    {"flow.hyperviscosity", "0", "the factor of -(-Laplacian)^n"},
    {"flow.hyperviscosity_order", "2", "that n"},
    {"flow.drag", "0", "linear drag"},
    {"flow.beta", "0", "the gradient of the planetary vorticity"},
    {"flow.vorticity", "\"0\"", "the initial field, in x and y; those below add to it"},
    {"initial.file", "", "a snapshot or other netCDF file to start from"},
    {"initial.variable", "\"vorticity\"", "the variable in that file"},
    {"initial.spectrum", "", "the energy spectrum of a random field, in k"},
    {"initial.energy", "", "scales the random field to this energy"},
    {"initial.seed", "1", "of the random field"},
    {"forcing.N.field", "", "required in each [[forcing]]: in x and y, or slower in x, y and t"},
    {"forcing.N.amplitude", "\"1\"", "its factor, in t"},
    {"random_forcing.band", "", "required in [random_forcing]: [lowest, highest] wavenumber"},
    {"random_forcing.rate", "", "required there too: the mean injection of energy"},
    {"random_forcing.correlation_time", "0", "0 is white noise, for the controls fixed and cfl"},
    {"random_forcing.seed", "1", "of the random forcing"},
    {"exact.N.field", "", "required in each [[exact]]: a term of the exact vorticity, in x and y"},
    {"exact.N.amplitude", "\"1\"", "its factor, in t"},
    {"time.end", "", "required"},
    {"time.method", "\"auto\"", "the fastest for the tolerance, or one that `ierk method` lists"},
    {"time.control", "\"error\"", "or fixed, cfl, ats, ats-ld, ats-ldlb"},
    {"time.step", "", "required for fixed"},
    {"time.tolerance", "1e-6", "error: relative, in the L2 norm"},
    {"time.absolute_tolerance", "1e-12", "error: for the RMS vorticity; it matters near rest"},
    {"time.min_step", "1e-4", "the ATS strategies: their shortest and first step"},
    {"time.max_step", "", "0.1, but none under error control"},
    {"time.cfl", "0.9", "the share of the table's stability limit to use"},
    {"time.cfl_guard", "", "keeps adaptive steps stable; true for error, false for ATS"},
    {"time.breakpoints", "[]", "times at which the forcing switches"},
    {"time.forcing", "\"explicit\"", "or implicit"},
    {"time.reproducible", "false", "makes runs and restarts agree bit for bit"},
    {"ats.sensitivity", "1000", "beta"},
    {"ats.max_growth", "4", "r*"},
    {"ats.delay", "5", "d_max"},
    {"ats.variance_tolerance", "1e-3", "gamma_tol"},
    {"ats.backtrack_threshold", "10", "beta_thr"},
    {"output.interval", "", "between snapshots and pictures; a tenth of time.end"},
    {"output.series_interval", "", "between rows of series.csv; output.interval; 0 is every step"},
    {"output.fields", "[]", "more for the snapshots: \"velocity\", \"stream_function\""},
    {"output.snapshots", "true", "whether to write snapshots"},
    {"output.pictures", "true", "whether to write pictures"},
    {"checkpoint.interval", "", "simulated time between checkpoints; none"},
    {"checkpoint.wall_interval", "600", "seconds between checkpoints"},
    {"checkpoint.wall_limit", "", "seconds before which to save and stop; none"},
});

/// With a term's number replaced by N.
std::string pattern_of(const std::string& name) {
  const std::size_t start = name.find('.') + 1;
  const std::size_t end = std::min(name.find_first_not_of("0123456789", start), name.size());
  return start > 0 && end > start ? concat(name.substr(0, start), 'N', name.substr(end)) : name;
}

std::string leaf_of(std::string_view name) { return std::string(name.substr(name.rfind('.') + 1)); }

std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j < row.size(); ++j) {
      const std::size_t replaced = diagonal + (letter == b[j - 1] ? 0 : 1);
      diagonal = std::exchange(row[j], std::min({replaced, row[j] + 1, row[j - 1] + 1}));
    }
  }
  return row.back();
}

/// The candidate that `word` most likely misspells; empty if none is close.
std::string closest(std::string_view word, const std::vector<std::string>& candidates) {
  std::string best;
  std::size_t least = word.size() < 5 ? 3 : 4;
  for (const std::string& candidate : candidates) {
    const std::size_t distance = edit_distance(word.substr(0, 100), candidate);
    if (distance >= least) continue;
    least = distance;
    best = candidate;
  }
  return best;
}

}  // namespace

const Key& find_key(const std::string& name, const std::string& origin) {
  const std::string pattern = pattern_of(name);
  std::vector<std::string> names;
  std::vector<std::string> leaves;
  for (const Key& key : keys) {
    if (key.name == pattern) return key;
    names.emplace_back(key.name);
    leaves.push_back(leaf_of(key.name));
  }
  require(!is_section(name), origin, ": ", name, " is a table, such as [", name, "], not a value");
  std::string guess = closest(pattern, names);
  if (guess.empty() || leaf_of(guess) != leaf_of(name)) {  // perhaps it is in the wrong table
    const auto moved = std::find(leaves.begin(), leaves.end(),
                                 guess.empty() ? closest(leaf_of(name), leaves) : leaf_of(name));
    if (moved != leaves.end()) guess = names[moved - leaves.begin()];
  }
  refuse(origin, ": unknown key ", name.substr(0, 100),
         guess.empty() ? "; `ierk --help` lists the keys" : concat("; did you mean ", guess, "?"));
}

bool is_section(const std::string& name) {
  const std::string prefix = pattern_of(name) + '.';
  return std::any_of(keys.begin(), keys.end(),
                     [&](const Key& key) { return key.name.starts_with(prefix); });
}

std::string describe_keys() {
  std::ostringstream out;
  out << "Keys of a case file, with their defaults. Any number may be a formula, such as "
         "\"1/40\".\n";
  for (const Key& key : keys) {
    out << "  " << std::left << std::setw(37)
        << concat(key.name, key.fallback.empty() ? "" : " = ", key.fallback) << key.meaning << '\n';
  }
  return out.str();
}

}  // namespace ierk::program
