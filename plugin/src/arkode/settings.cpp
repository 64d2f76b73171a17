#include "arkode/settings.hpp"

#include <cstdlib>
#include <cstring>
#include <ierk/detail/report.hpp>

#include "arkode/table_swap.hpp"
#include "arkode/version.hpp"

namespace ierk {
namespace {

thread_local FILE* probing_stream = nullptr;
thread_local SUNAdaptController announced = nullptr;

/// While it lives, a table is not printed, which would take most of the time.
class HiddenTable {
 public:
  explicit HiddenTable(ARKodeButcherTable table)
      : table_(table), rows_(table != nullptr ? std::exchange(table->A, nullptr) : nullptr) {}
  HiddenTable(const HiddenTable&) = delete;
  HiddenTable& operator=(const HiddenTable&) = delete;
  ~HiddenTable() {
    if (table_ != nullptr) table_->A = rows_;
  }

 private:
  ARKodeButcherTable table_;
  double** rows_;
};

std::string printed_memory(void* arkode_mem) {
  char* text = nullptr;
  std::size_t size = 0;
  FILE* stream = allocated(open_memstream(&text, &size));
  std::fputc('\n', stream);  // so that every name follows a line break
  ARKodePrintMem(arkode_mem, stream);
  std::fclose(stream);
  const std::unique_ptr<char, void (*)(void*)> owner(allocated(text), std::free);
  return {text, size};
}

std::string printed_settings(void* arkode_mem) {
  const auto [implicit, explicit_] = live_tables(arkode_mem);
  const std::array hidden{HiddenTable(implicit), HiddenTable(explicit_)};
  return printed_memory(arkode_mem);
}

double number_in(const std::string& text, std::string_view name) {
  const std::string label = '\n' + std::string(name) + " = ";
  const char* place = std::strstr(text.c_str(), label.c_str());
  if (place == nullptr) refuse_release(concat("ARKodePrintMem prints ", name));
  return std::strtod(place + label.size(), nullptr);  // in the locale that printed it
}

NewtonSettings parse_newton_settings(const std::string& text) {
  const double solver = number_in(text, "ARKStep: lsolve_type");
  const bool has_matrix = solver == double{SUNLINEARSOLVER_DIRECT} ||
                          solver == double{SUNLINEARSOLVER_MATRIX_ITERATIVE};
  return {.aim = number_in(text, "ARKStep: nlscoef"),
          .rate = number_in(text, "ARKStep: crate"),
          .reuses_matrix = has_matrix && number_in(text, "ARKStep: user_linear") == 0,
          .max_drift = number_in(text, "ARKStep: dgmax")};
}

}  // namespace

void Heuristics::apply(void* arkode_mem) const {
  for (const int flag :
       {ARKodeSetSafetyFactor(arkode_mem, safety_factor),
        ARKodeSetMaxGrowth(arkode_mem, max_growth),
        ARKodeSetMaxFirstGrowth(arkode_mem, max_first_growth),
        ARKodeSetMinReduction(arkode_mem, min_reduction),
        ARKodeSetFixedStepBounds(arkode_mem, lowest_ignored_change, highest_ignored_change),
        ARKodeSetSmallNumEFails(arkode_mem, failures_before_cut),
        ARKodeSetMaxErrTestFails(arkode_mem, max_failures)}) {
    check(flag, "set its step heuristics");
  }
}

void require_arkstep(void* arkode_mem) {
  require_pointer(arkode_mem, "arkode_mem");
  confirm_version();
  require(printed_memory(arkode_mem).find("\nARKStep") != std::string::npos,
          "arkode_mem was not created by ARKStepCreate, as far as the output of "
          "SUNDIALS " SUNDIALS_VERSION " shows");
}

IntegratorSettings read_settings(void* arkode_mem) {
  return parse_settings(printed_settings(arkode_mem));
}

NewtonSettings read_newton_settings(void* arkode_mem) {
  return parse_newton_settings(printed_settings(arkode_mem));
}

IntegratorSettings parse_settings(const std::string& text) {
  const auto says = [&](const char* phrase) { return text.find(phrase) != std::string::npos; };
  const auto number = [&](std::string_view name) { return number_in(text, name); };
  const auto whole = [&](std::string_view name) { return static_cast<int>(number(name)); };

  const bool has_stability_function = says("User provided explicit stab");
  confirm_assumption(
      has_stability_function || says("Default explicit stab") || says("No explicit stab"),
      "ARKodePrintMem tells whether there is a stability function");
  // The set-up that makes the storage tells the controller the order. ARKStepReInit leaves that
  // alone, and ARKodeSetDefaults, which clears it, leaves the other two signs.
  const bool is_at_defaults = whole("ark_hadapt: q") == 0;
  const int solver = whole("ARKStep: lsolve_type");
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
      .has_linear_solver = solver >= 0,
      .has_embedded_solver = solver == SUNLINEARSOLVER_MATRIX_EMBEDDED,
      .has_stage_storage = !is_at_defaults || number("h") != 0 || whole("call_fullrhs") != 0,
      .is_at_defaults = is_at_defaults,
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
      .newton = parse_newton_settings(text),
  };
}

long count(int (*getter)(void*, long*), void* arkode_mem) {
  long value = 0;
  check(getter(arkode_mem, &value), "give one of its counts");
  return value;
}

ControllerProbe::ControllerProbe() {
  static char nothing = 0;
  read_only_.reset(allocated(fmemopen(&nothing, 1, "r")));
}

bool ControllerProbe::finds(void* arkode_mem, SUNAdaptController controller) const {
  announced = nullptr;
  probing_stream = read_only_.get();
  ARKodeWriteParameters(arkode_mem, probing_stream);
  probing_stream = nullptr;
  return announced == controller;
}

bool ControllerProbe::announce(SUNAdaptController controller, FILE* file) {
  announced = controller;
  return file == probing_stream;
}

}  // namespace ierk
