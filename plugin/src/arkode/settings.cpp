#include "arkode/settings.hpp"

#include <cstdlib>

#include "arkode/vectors.hpp"
#include "arkode/watch.hpp"

namespace ierk {
namespace {

struct PrintedValue {
  std::string_view name;
  const char* text;
};

/// Finds the lines of the form "name = value".
std::vector<PrintedValue> values_in(std::string_view text) {
  constexpr std::string_view equals = " = ";
  std::vector<PrintedValue> values;
  while (!text.empty()) {
    const std::string_view line = text.substr(0, text.find('\n'));
    if (const std::size_t end = line.find(equals); end != std::string_view::npos)
      values.push_back({line.substr(0, end), line.data() + end + equals.size()});
    text.remove_prefix(std::min(line.size() + 1, text.size()));
  }
  return values;
}

}  // namespace

std::string printed_by(const std::function<void(FILE*)>& print) {
  char* text = nullptr;
  std::size_t size = 0;
  FILE* stream = allocated(open_memstream(&text, &size));
  std::fputc('\n', stream);  // so that every name follows a line break
  print(stream);
  std::fclose(stream);
  const std::unique_ptr<char, void (*)(void*)> owner(allocated(text), std::free);
  return {text, size};
}

void require_arkstep(void* arkode_mem) {
  require_pointer(arkode_mem, "arkode_mem");
  check_sundials_version();
  N_Vector weights = error_weights(arkode_mem);
  if (weights != nullptr && watcher_of(weights)) return;
  // ARKODE's other ways to print crash on some new steppers. No other one has this count.
  const std::string text = printed_by(
      [&](FILE* file) { ARKodePrintAllStats(arkode_mem, file, SUN_OUTPUTFORMAT_TABLE); });
  require(text.find("\nExplicit RHS fn evals") != std::string::npos,
          "arkode_mem was not created by ARKStepCreate, as far as the output of "
          "SUNDIALS " SUNDIALS_VERSION " shows");
}

IntegratorSettings read_settings(void* arkode_mem) {
  require_arkstep(arkode_mem);
  // Printing the tables would take most of the time, and those without a matrix are not printed.
  const std::array tables = live_tables(arkode_mem);
  std::array<double**, 2> hidden{};
  const auto swap_matrices = [&] {
    for (int n = 0; n < 2; ++n) {
      if (tables[n] != nullptr) std::swap(tables[n]->A, hidden[n]);
    }
  };
  return parse_settings(printed_by([&](FILE* stream) {
    swap_matrices();
    ARKodePrintMem(arkode_mem, stream);
    swap_matrices();
  }));
}

IntegratorSettings parse_settings(const std::string& text) {
  const auto says = [&](const char* phrase) { return text.find(phrase) != std::string::npos; };
  const std::vector<PrintedValue> values = values_in(text);
  const auto number = [&](std::string_view name) {
    const auto found = std::ranges::find(values, name, &PrintedValue::name);
    if (found == values.end()) check_assumption(false, concat("ARKodePrintMem prints ", name));
    return std::strtod(found->text, nullptr);  // in the locale that printed it
  };
  const auto whole = [&](std::string_view name) { return static_cast<int>(number(name)); };

  const bool has_stability_function = says("User provided explicit stab");
  check_assumption(
      has_stability_function || says("Default explicit stab") || says("No explicit stab"),
      "ARKodePrintMem tells whether there is a stability function");
  // The set-up that makes the storage tells the controller the order. ARKStepReInit leaves that
  // alone, and ARKodeSetDefaults, which clears it, leaves the other two signs.
  const bool is_at_defaults = whole("ark_hadapt: q") == 0;
  const double inverse_max_step = number("hmax_inv");
  return {
      .has_explicit_part = whole("ARKStep: user_explicit") != 0,
      .has_implicit_part = whole("ARKStep: user_implicit") != 0,
      .fixed_step = whole("fixedstep") != 0,
      .has_stability_function = has_stability_function,
      .has_weight_function = whole("user_efun") != 0,
      .has_default_tolerances =
          whole("itol") == 0 && number("reltol") == 1e-4 && number("Sabstol") == 1e-9,
      .has_mass_matrix = whole("ARKStep: msolve_type") >= 0,
      .has_embedded_solver = whole("ARKStep: lsolve_type") == SUNLINEARSOLVER_MATRIX_EMBEDDED,
      .has_stage_storage = !is_at_defaults || number("h") != 0 || whole("call_fullrhs") != 0,
      .is_at_defaults = is_at_defaults,
      .awaits_set_up = whole("call_fullrhs") == 0,
      .has_plain_controller =
          says("k1 = 1\n  k2 = 0\n  k3 = 0\n  k4 = 0\n  k5 = 0\n  bias factor = 1\n"),
      .order = whole("ARKStep: q"),
      .min_step = number("hmin"),
      .max_step = inverse_max_step > 0 ? 1 / inverse_max_step : 0,
      .initial_step = number("hin"),
      .relative_tolerance = number("reltol"),
      .heuristics = {.safety_factor = number("ark_hadapt: safety"),
                     .max_growth = number("ark_hadapt: growth"),
                     .max_first_growth = number("ark_hadapt: etamx1"),
                     .min_reduction = number("ark_hadapt: etamin"),
                     .lowest_ignored_change = number("ark_hadapt: lbound"),
                     .highest_ignored_change = number("ark_hadapt: ubound"),
                     .failures_before_cut = whole("ark_hadapt: small_nef"),
                     .max_failures = whole("maxnef")},
      .newton = {.aim = number("ARKStep: nlscoef"), .rate_decay = number("ARKStep: crdown")},
  };
}

long count(int (*getter)(void*, long*), void* arkode_mem) {
  long value = 0;
  check(getter(arkode_mem, &value), "give one of its counts");
  return value;
}

std::array<ARKodeButcherTable, 2> live_tables(void* arkode_mem) {
  std::array<ARKodeButcherTable, 2> tables{};
  check(ARKStepGetCurrentButcherTables(arkode_mem, &tables.front(), &tables.back()),
        "get the tables");
  return tables;
}

}  // namespace ierk
