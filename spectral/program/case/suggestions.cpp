#include "case/suggestions.hpp"

#include <ierk/message.hpp>
#include <numeric>

#include "io/text_file.hpp"

namespace ierk::program {
namespace {

/// What papers and other solvers call our keys.
constexpr std::pair<std::string_view, std::string_view> synonyms[]{
    {"grid.points", " n nx ny n_x n_y npoints num_points resolution size shape "},
    {"grid.length", " l lx ly l_x l_y box domain domain_extent extent "},
    {"grid.dealias", " dealiasing "},
    {"flow.viscosity",
     " nu nu_2 visc kinematic_viscosity diffusivity re reynolds reynolds_number "},
    {"flow.hyperviscosity", " nu_4 nu_8 nu_h nu4 nu8 "},
    {"flow.hyperviscosity_order", " n_nu nnu "},
    {"flow.drag", " mu alpha friction ekman linear_drag "},
    {"flow.deformation_radius", " rd r_d ld l_d radius rossby_radius deformation_length "},
    {"flow.inversion", " sqg surface greens_function "},
    {"flow.damping", " backscatter dissipation "},
    {"flow.leith", " c_l cl leith_constant "},
    {"flow.smagorinsky", " c_s cs smag smagorinsky_constant "},
    {"topography.field", " topography eta topo bathymetry orography bottom "},
    {"flow.vorticity", " w w0 omega omega0 omega_0 zeta rot ic initial_condition "},
    {"flow.velocity", " u v u0 v0 ux uy "},
    {"flow.stream_function", " psi psi0 "},
    {"forcing.N.force", " f fx fy body_force "},
    {"tracer.N.diffusivity", " kappa d diffusion "},
    {"tracer.N.field", " initial c c0 "},
    {"time.start", " t0 t_0 tstart t_start start_time "},
    {"ensemble.members", " count samples num_samples n_samples runs "},
    {"initial.file", " path filename file_name "},
    {"initial.variable", " var dataset "},
    {"random_forcing.band", " kf k_f wavenumber wavenumbers "},
    {"random_forcing.rate", " eps epsilon power injection_rate "},
    {"random_forcing.correlation_time", " tau "},
    {"time.end",
     " t tf t_f tend t_end tmax t_max tfinal t_final final_time end_time max_time stop stop_time "
     "duration "},
    {"time.method", " scheme integrator stepper timestepper "},
    {"time.control", " controller adaptive "},
    {"time.step", " dt h deltat delta_t timestep time_step stepsize step_size "},
    {"time.tolerance", " tol rtol reltol relative_tolerance "},
    {"time.absolute_tolerance", " atol abstol "},
    {"time.min_step", " dtmin dt_min min_dt tau_min "},
    {"time.max_step", " dtmax dt_max max_dt tau_max "},
    {"time.cfl", " courant "},
    {"output.interval", " every save_every save_interval saveat frequency period "},
};

std::string leaf_of(std::string_view name) { return std::string(name.substr(name.rfind('.') + 1)); }

/// Counts the edits from one word to the other. Swapping two neighbouring letters counts as one.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector table(a.size() + 1, std::vector<std::size_t>(b.size() + 1));
  std::iota(table[0].begin(), table[0].end(), 0);
  for (std::size_t i = 1; i <= a.size(); ++i) {
    table[i][0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      table[i][j] = std::min({table[i - 1][j] + 1, table[i][j - 1] + 1,
                              table[i - 1][j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
        table[i][j] = std::min(table[i][j], table[i - 2][j - 2] + 1);
    }
  }
  return table.back().back();
}

/// Of the keys that end in `leaf`, this returns the one most like `name`.
std::string key_with_leaf(const std::string& leaf, const std::string& name,
                          const std::vector<std::string>& keys) {
  std::string best;
  for (const std::string& key : keys) {
    if (leaf_of(key) == leaf &&
        (best.empty() || edit_distance(name, key) < edit_distance(name, best)))
      best = key;
  }
  return best;
}

std::string trimmed(const std::string& text) {
  const std::size_t first = text.find_first_not_of(" \t");
  return first == std::string::npos ? ""
                                    : text.substr(first, text.find_last_not_of(" \t") + 1 - first);
}

std::string advice_on_value(const std::string& value) {
  const auto has = [&](std::string_view piece) { return value.find(piece) != std::string::npos; };
  const std::string word = lowercase(value);
  if (value.empty()) return "the value is missing";
  if (value.ends_with(';') || value.ends_with(','))
    return concat("leave out the last ", value.back());
  if (word == "true" || word == "false") return "write " + word + " in lower case";
  if (has("\\") && has("\"")) return "a backslash needs single quotes, as in 'C:\\data'";
  if (value.starts_with('"') && std::ranges::count(value, '"') == 1)
    return "the closing quote is missing; a text of several lines goes between triple quotes";
  if (value.starts_with('[') && value.ends_with(']'))
    return "a list has commas between its items, and quotes around each formula or word";
  if (value.starts_with('[') || value.starts_with('{') || has("\"") || has("'")) return "";
  const bool is_numbers = value.find_first_not_of("0123456789.,+-eE x()") == std::string::npos;
  if (is_numbers && has_decimal_comma(value) && !has("("))
    return "write a decimal point, not a decimal comma; a list goes in square brackets";
  if (is_numbers && (has(",") || (has("x") && !value.ends_with('x') && !value.starts_with('x'))))
    return "write a list in square brackets, as in [64, 32]";
  if (is_numbers && (value.starts_with('.') || value.ends_with('.') || has(".e") || has(".E")))
    return "a decimal point needs a digit on both sides";
  if (word.find_first_not_of("0123456789.+-d") == std::string::npos && word.find('d') < word.size())
    return "write the exponent with e";
  if (has(" //") || has(" %") || has(" !")) return "a comment starts with #";
  return "put a formula or a word in quotes, as in \"" + value + '"';
}

}  // namespace

std::string closest(std::string_view word, const std::vector<std::string>& candidates) {
  std::string best;
  std::size_t least = 1 + std::min<std::size_t>(word.size() / 3, 3);
  for (const std::string& candidate : candidates) {
    const std::size_t distance = edit_distance(word.substr(0, 100), candidate);
    if (distance >= least) continue;
    least = distance;
    best = candidate;
  }
  return best;
}

std::string advice_on_key(const std::string& whole_name, const std::vector<std::string>& keys) {
  const std::string name = replace_all(whole_name.substr(0, 100), "-", "_");
  for (const std::string& key : keys) {
    if (name.ends_with('.' + key))
      return concat(key, " stands under another table's heading; move it above the first heading");
  }
  const std::string leaf = leaf_of(name);
  std::string guess = key_with_leaf(leaf, name, keys);
  for (const auto& [key, words] : synonyms) {
    const bool is_synonym = words.find(' ' + leaf + ' ') != std::string::npos;
    // Under its own table, a synonym beats a key of that name in another.
    if (is_synonym && (guess.empty() || name.starts_with(key.substr(0, key.find('.') + 1))))
      guess = key;
  }
  if (name == "output.dt") guess = "output.interval";
  if (guess.empty()) {
    std::vector<std::string> leaves(keys.size());
    std::ranges::transform(keys, leaves.begin(), leaf_of);
    guess = key_with_leaf(closest(leaf, leaves), name, keys);
  }
  if (guess.empty()) return "";
  const bool is_inverse = leaf == "re" || leaf.starts_with("reynolds");
  return concat("did you mean ", guess, is_inverse ? ", which is 1/Re?" : "?");
}

std::string advice_on_line(const std::string& whole_line, std::string_view parser_message) {
  const std::string line = trimmed(whole_line.substr(0, whole_line.find('#')));
  for (const char* quote : {"“", "”", "‘", "’", "„"}) {
    if (line.find(quote) != std::string::npos) return "write straight quotes, as in \"text\"";
  }
  if (parser_message.find("redefine") != std::string::npos) {
    return line.starts_with('[') ? "this table is given twice; join the two, or write double "
                                   "brackets for several terms"
                                 : "this key is given twice";
  }
  if (line.starts_with("//") || line.starts_with('%') || line.starts_with(';') ||
      line.starts_with('!'))
    return "a comment starts with #";
  const std::size_t equals = line.find('=');
  if (equals == std::string::npos)
    return line.find(':') != std::string::npos ? "write key = value, with an equals sign" : "";
  if (trimmed(line.substr(0, equals)).find(' ') != std::string::npos && !line.starts_with('['))
    return "a key has no spaces; join its words with _";
  return advice_on_value(trimmed(line.substr(equals + 1, 100)));
}

}  // namespace ierk::program
