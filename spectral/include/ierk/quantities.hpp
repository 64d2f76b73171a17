// Everything that the results of a run can hold, each with its name, its unit and its formula.
#pragma once

#include <ierk/simulation.hpp>
#include <variant>

namespace ierk {

/// Hears a warning. It may ignore all but the first on each topic.
using Warn = std::function<void(const std::string& topic, const std::string& text)>;

/// A run at one time. It computes each thing once, when that is first asked for.
class Sample {
 public:
  /// The time lies within the last step, give or take rounding.
  /// `unresolved` is the flow's worst unresolved share since the last row, which a row takes over.
  Sample(const Simulation& simulation, double time, double* unresolved = nullptr)
      : simulation_(&simulation), unresolved_(unresolved), time_(time) {}
  /// A state outside a run, such as that of a stage. Only its fields can be measured.
  explicit Sample(const FlowState& state) : borrowed_(&state) {}

  [[nodiscard]] double time() const { return time_; }
  [[nodiscard]] const Progress& progress() const { return simulation_->progress(); }
  const FlowState& state();
  const Diagnostics& diagnostics();
  const TracerDiagnostics& tracer(std::size_t index);
  const Spectra& spectra();
  double worst_unresolved_share();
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

/// Under a general inversion the vorticity may have any unit, which is called Q.
struct Quantity {
  /// A number, a spectrum, or a field with its mean.
  using Value = std::variant<double, std::vector<double>, TracerField>;

  /// Users ask for groups. The numbers are in "counts", "means", "details" and "monitors", and the
  /// spectra in "spectra". The fields are in "vorticity", "velocity", "stream_function", "pressure"
  /// and "tracers".
  std::string group;
  std::string name;
  std::string unit;  ///< in terms of length L, time T, a tracer's unit C, and Q
  std::string meaning;
  std::function<Value(Sample&)> of;
};

/// The groups of fields that results hold only on request.
inline const std::vector<std::string> optional_fields{"velocity", "stream_function", "pressure"};

/// Every group.
inline const std::vector<std::string> all_groups{
    "counts",    "means",    "details",         "monitors", "spectra",
    "vorticity", "velocity", "stream_function", "pressure", "tracers"};

/// Those of the given groups, in the order that results give them. It goes by the flow's mean flow,
/// its inversion and the names of its tracers. Topography, a further damping and the closures have
/// their numbers only if the flow has them. The pressure warns if the grid cannot show it.
std::vector<Quantity> quantities(const Flow& flow, const std::vector<std::string>& groups,
                                 const Warn& warn = {});

/// Throws BadSetting if the flow has no such quantities, as a surface flow has no pressure.
/// Measuring one of them would throw the same.
void check_groups(const Flow& flow, const std::vector<std::string>& groups);

/// Throws BadSetting if a tracer's quantities would take the name of another quantity, of a
/// coordinate, or one of `taken`. The pressure counts only if it is among those.
void check_tracer_names(const Flow& flow, const std::vector<std::string>& taken);

/// On this rank's rows, with the mean.
void write_values(const TracerField& field, std::span<double> values);

/// The diagnostics under the names of their quantities.
using NamedValues = std::vector<std::pair<std::string, double>>;
NamedValues named_means(const Diagnostics& flow);
NamedValues named_dissipation_terms(const Diagnostics& flow);
NamedValues named_means(const TracerDiagnostics& tracer, const std::string& name);

}  // namespace ierk
