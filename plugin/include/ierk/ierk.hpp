// The plugin for C++: methods as plain data, their analysis, and owners for SUNDIALS objects.
#pragma once

#include <ierk/ierk.h>

#include <iosfwd>
#include <memory>
#include <stdexcept>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

namespace ierk {

/// What the caller asked for is impossible. Other failures are std::runtime_error.
struct BadInput : std::invalid_argument {
  using std::invalid_argument::invalid_argument;
};

/// Bad input that lies in certain settings.
struct BadSetting : BadInput {
  BadSetting(std::vector<std::string> names, const std::string& message)
      : BadInput(message), subjects(std::move(names)) {}

  /// The members at fault, the likeliest first, as in "flow.viscosity" or "stepping.min_step".
  std::vector<std::string> subjects;
};

/// What a new controller has. The bounds of the step have no default, and give 0.
double default_value(IERKParameter parameter);

struct Table {
  std::vector<std::vector<double>> a;
  std::vector<double> b;
  std::vector<double> c;  ///< the abscissae; if empty, the sums of the rows
  std::vector<double> d;  ///< the embedded weights; may be empty

  [[nodiscard]] int stages() const { return static_cast<int>(b.size()); }
};

struct Method {
  std::string name;
  int order = 0;
  int embedded_order = 0;
  Table implicit_part;
  Table explicit_part;
  std::vector<std::string> warnings;  ///< what a user of this method should be told
};

/// Every method's name; a family stands at its default parameter.
std::vector<std::string> method_names();

/// Takes "ierk47-opt", "ierk35:0.7" or "IERK(3,5;0.7)", in any letter case. Throws BadInput.
Method make_method(std::string_view name);

/// For a method of one's own. It fills in abscissae and orders that were left out, and throws
/// BadInput if the tables have the wrong shape, or their abscissae or weights do not add up.
Method checked(Method method);

/// Whether ARKStep takes the last stage as the result, and as the next step's first stage.
bool reuses_last_stage(const Method& method);

/// IERKSetTables, for a method as plain data. Throws BadInput.
void set_tables(void* arkode_mem, const Method& method);

struct FailedCondition {
  std::string expression;  ///< as in "bE.AI.AE.c", with `*` for a product entry by entry
  double wanted = 0;
  double actual = 0;
};

struct Order {
  int order = 0;
  std::vector<FailedCondition> failed;  ///< of the next order
};

/// IERKAnalysis explains the figures.
struct Analysis {
  Order linear;
  Order reduced;
  Order classical;
  double lambda_I = 0;
  double sigma_I = 0;
  double sigma_E = 0;
  bool long_time_stable = false;
  double imaginary_axis_limit = 0;
  /// What a CFL condition should use: the imaginary-axis limit, or for a table that has next to
  /// none (under 0.1) the point where waves grow by 1% a step, which damping has to absorb.
  double courant_limit = 0;
  double damping_at_infinity = 0;
};

Analysis analyze(const Table& implicit_part, const Table& explicit_part);
std::ostream& operator<<(std::ostream& out, const Analysis& analysis);

struct Release {
  void operator()(SUNContext context) const { SUNContext_Free(&context); }
  void operator()(N_Vector vector) const { N_VDestroy(vector); }
  void operator()(ARKodeButcherTable table) const { ARKodeButcherTable_Free(table); }
  void operator()(SUNAdaptController controller) const { SUNAdaptController_Destroy(controller); }
  void operator()(SUNLinearSolver solver) const { SUNLinSolFree(solver); }
  void operator()(SUNNonlinearSolver solver) const { SUNNonlinSolFree(solver); }
  void operator()(void* arkode_mem) const { ARKodeFree(&arkode_mem); }
};

/// Owns a SUNDIALS object, as in Owned<SUNAdaptController>. Owned<void*> owns an integrator.
template <class Handle>
using Owned = std::unique_ptr<std::remove_pointer_t<Handle>, Release>;

}  // namespace ierk
