// This header is the plugin for C++. It has methods as plain data, their analysis, and owners for
// SUNDIALS objects.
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

/// This is thrown when the caller asks for something impossible. Other failures throw
/// std::runtime_error.
struct BadInput : std::invalid_argument {
  using std::invalid_argument::invalid_argument;
};

/// This is thrown for bad input whose fault lies in certain settings, which it names.
struct BadSetting : BadInput {
  BadSetting(std::vector<std::string> names, const std::string& message)
      : BadInput(message), subjects(std::move(names)) {}

  /// The settings at fault, the likeliest first, as in "flow.viscosity" or "stepping.min_step".
  std::vector<std::string> subjects;
};

/// Returns the default of a controller's parameter. The bounds of the step have none, and give 0.
double default_value(IERKParameter parameter);

/// A Butcher table.
struct Table {
  std::vector<std::vector<double>> a;  ///< The rows of the matrix.
  std::vector<double> b;               ///< The weights.
  std::vector<double> c;  ///< The abscissae. If it is empty, they are the sums of the rows.
  std::vector<double> d;  ///< The embedded weights. It is empty if there is no embedding.

  /// Returns the number of stages.
  [[nodiscard]] int stages() const { return static_cast<int>(b.size()); }
};

/// An implicit-explicit Runge-Kutta method, as a pair of Butcher tables with their orders.
struct Method {
  std::string name;
  int order = 0;
  int embedded_order = 0;
  Table implicit_part;
  Table explicit_part;
  std::vector<std::string> warnings;  ///< What a user of this method should be told.
};

/// Returns the name of every method. A family of methods is listed with its default parameter.
std::vector<std::string> method_names();

/// Returns the method of a name such as "ierk47-opt", "ierk35:0.7" or "IERK(3,5;0.7)", in any
/// letter case. It throws BadInput if there is no such method.
Method make_method(std::string_view name);

/// Completes a method of your own with the abscissae and orders that were left out. It throws
/// BadInput if the tables have the wrong shape, or their abscissae or weights do not add up.
Method checked(Method method);

/// Tells whether ARKStep takes the last stage as the result, and as the next step's first stage.
bool reuses_last_stage(const Method& method);

/// Gives an integrator a Method, as IERKSetTables does. It throws BadInput if that is refused.
void set_tables(void* arkode_mem, const Method& method);

/// An order condition that a pair of tables does not meet.
struct FailedCondition {
  /// The condition's left-hand side, as in "bE.AI.AE.c". A star is a product entry by entry.
  std::string expression;
  double wanted = 0;  ///< The value that the condition demands.
  double actual = 0;  ///< The value that the tables give.
};

/// The order of a pair of tables under one set of conditions.
struct Order {
  int order = 0;
  std::vector<FailedCondition> failed;  ///< The conditions of the next order that fail.
};

/// The figures that IERKAnalysis explains, together with the order conditions that fail.
struct Analysis {
  Order linear;
  Order reduced;
  Order classical;
  double lambda_I = 0;
  double sigma_I = 0;
  double sigma_E = 0;
  bool long_time_stable = false;
  double imaginary_axis_limit = 0;
  /// The limit that a CFL condition should use. It is the imaginary-axis limit, unless that is
  /// under 0.1. Then it is the point where waves grow by 1% a step, which damping has to absorb.
  double courant_limit = 0;
  double damping_at_infinity = 0;
};

/// Finds the orders, the constants of the long-time theorem, and the limits of linear stability.
Analysis analyze(const Table& implicit_part, const Table& explicit_part);
/// Writes the analysis as text, with the order conditions that fail.
std::ostream& operator<<(std::ostream& out, const Analysis& analysis);

/// The deleter of Owned, which frees each kind of SUNDIALS object with the proper call.
struct Release {
  void operator()(SUNContext context) const { SUNContext_Free(&context); }
  void operator()(N_Vector vector) const { N_VDestroy(vector); }
  void operator()(ARKodeButcherTable table) const { ARKodeButcherTable_Free(table); }
  void operator()(SUNAdaptController controller) const { SUNAdaptController_Destroy(controller); }
  void operator()(SUNLinearSolver solver) const { SUNLinSolFree(solver); }
  void operator()(SUNNonlinearSolver solver) const { SUNNonlinSolFree(solver); }
  void operator()(void* arkode_mem) const { ARKodeFree(&arkode_mem); }
};

/// Owns a SUNDIALS object, as in `Owned<SUNAdaptController>`. `Owned<void*>` owns an integrator.
template <class Handle>
using Owned = std::unique_ptr<std::remove_pointer_t<Handle>, Release>;

}  // namespace ierk
