// This header lists everything that the results of a run can hold, each with its name, its unit and
// its formula.
#pragma once

#include <ierk/simulation.hpp>
#include <variant>

namespace ierk {

/// Receives a warning. It may ignore all but the first on each topic.
using Warn = std::function<void(const std::string& topic, const std::string& text)>;

/// A run at one time. It computes each result once, when that is first asked for.
class Sample {
 public:
  /// Looks at a run at a time that lies within its last step, give or take rounding. `unresolved`
  /// points to the flow's worst unresolved share since the last row of the time series.
  Sample(const Simulation& simulation, double time, double* unresolved = nullptr)
      : simulation_(&simulation), unresolved_(unresolved), time_(time) {}
  /// Looks at a state outside a run, such as that of a stage. Only its fields can be measured.
  explicit Sample(const FlowState& state) : borrowed_(&state) {}

  /// Returns the time of the sample.
  [[nodiscard]] double time() const { return time_; }
  /// Returns the run's progress after its last step.
  [[nodiscard]] const Progress& progress() const { return simulation_->progress(); }
  /// Returns the vorticity and the tracers.
  const FlowState& state();
  /// Returns the means and the budgets of the flow.
  const Diagnostics& diagnostics();
  /// Returns the means and the budget of one tracer.
  const TracerDiagnostics& tracer(std::size_t index);
  /// Returns the energy spectrum and the fluxes.
  const Spectra& spectra();
  /// Returns the flow's worst unresolved share since the last row. The first call resets the number
  /// that `unresolved` points to, and so makes this sample a row.
  double worst_unresolved_share();
  /// Tells whether worst_unresolved_share() has made this sample a row of the time series.
  [[nodiscard]] bool is_row() const { return is_row_; }

 private:
  const Simulation* simulation_ = nullptr;
  const FlowState* borrowed_ = nullptr;
  double* unresolved_ = nullptr;
  double unresolved_before_ = 0;
  bool is_row_ = false;  ///< it has taken that share over
  double time_ = 0;
  std::optional<FlowState> state_;
  std::optional<Diagnostics> diagnostics_;
  std::vector<TracerDiagnostics> tracers_;
  std::optional<Spectra> spectra_;
};

/// One result that a run can give.
struct Quantity {
  /// A value is a number, a spectrum, or a field with its mean.
  using Value = std::variant<double, std::vector<double>, TracerField>;

  /// The group by which users ask for it. The numbers are in "counts", "means", "details" and
  /// "monitors", and the spectra in "spectra". The fields are in "vorticity", "velocity",
  /// "stream_function", "pressure" and "tracers".
  std::string group;
  std::string name;
  /// The unit, in terms of length L, time T and a tracer's unit C. Under a general inversion the
  /// vorticity may have any unit, which is called Q.
  std::string unit;
  std::string meaning;  ///< A short description for the user.
  /// Measures the quantity.
  std::function<Value(Sample&)> of;
};

/// The groups of fields that results hold only on request.
inline const std::vector<std::string> optional_fields{"velocity", "stream_function", "pressure"};

/// The names of all groups.
inline const std::vector<std::string> all_groups{
    "counts",    "means",    "details",         "monitors", "spectra",
    "vorticity", "velocity", "stream_function", "pressure", "tracers"};

/// Returns the quantities of the given groups, in the order that results give them. They depend on
/// the flow's mean flow, its inversion and the names of its tracers. The numbers for topography, a
/// further damping and the closures are there only if the flow has those terms. Measuring the
/// pressure warns if the grid cannot resolve it.
std::vector<Quantity> quantities(const Flow& flow, const std::vector<std::string>& groups,
                                 const Warn& warn = {});

/// Throws BadSetting if the flow lacks one of the groups, as a surface flow lacks the pressure.
/// Measuring such a quantity would throw the same.
void check_groups(const Flow& flow, const std::vector<std::string>& groups);

/// Throws BadSetting if a tracer's quantities would take the name of another quantity, of a
/// coordinate, or one of `taken`. The name of the pressure is reserved only if it is in `taken`.
void check_tracer_names(const Flow& flow, const std::vector<std::string>& taken);

/// Writes a field's values on this rank's rows, including its mean.
void write_values(const TracerField& field, std::span<double> values);

/// Diagnostics, each under the name of its quantity.
using NamedValues = std::vector<std::pair<std::string, double>>;
/// Returns the means of a flow under their names.
NamedValues named_means(const Diagnostics& flow);
/// Returns the dissipation by each of the terms that every flow has, under their names.
NamedValues named_dissipation_terms(const Diagnostics& flow);
/// Returns the means of a tracer, under names that start with `name`.
NamedValues named_means(const TracerDiagnostics& tracer, const std::string& name);

}  // namespace ierk
