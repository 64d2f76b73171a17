// A Simulation for Python. ierk/flow/_problem.py makes the dictionaries that it reads.
//
// A Run holds no Python object and hands out no Field, so the garbage collector can free anything
// in any order, on any thread. Each call that may need the user's functions brings them as `hooks`.
#pragma once

#include <ierk/derivatives.hpp>
#include <ierk/field_input.hpp>
#include <ierk/observers.hpp>
#include <set>
#include <variant>

#include "recorder.hpp"
#include "registry.hpp"

namespace ierk::python {

Grid grid_of(nb::handle grid);
/// These domains have FFT plans that are not timed, so that every run rounds alike.
Domain domain_on(const Grid& grid, int threads);
Domain domain_of(nb::handle grid, int threads);

/// Sets a variable, and restores its old value at the end of the scope.
template <class Value>
class ScopedValue {
 public:
  ScopedValue(Value& variable, Value value)
      : variable_(variable), before_(std::exchange(variable, value)) {}
  ScopedValue(const ScopedValue&) = delete;
  ScopedValue& operator=(const ScopedValue&) = delete;
  ~ScopedValue() { variable_ = before_; }

 private:
  Value& variable_;
  Value before_;
};

class Run {
 public:
  Run(const nb::dict& problem, nb::handle hooks, int threads);
  Run(const Run&) = delete;  // The flow's callbacks hold its address.
  Run& operator=(const Run&) = delete;
  ~Run() = default;

  /// Steps for at most about `seconds` of wall time, and returns whether the run has reached
  /// `time`.
  bool advance(nb::handle hooks, double time, double seconds);
  void land_on(double time) { simulation_->land_on(time); }
  /// Field 0 is the vorticity, and the tracers follow.
  void replace(nb::handle hooks, int index, const std::string& name, nb::handle values);

  [[nodiscard]] QuantityRows describe() const { return rows_of(quantities_); }
  /// Returns the length of a spectrum.
  [[nodiscard]] std::size_t shells() const { return variance_spectrum(Field(domain_)).size(); }
  /// Measures the run as it is now, or the current stage while a feedback is being called.
  void measure(nb::handle hooks, const Outputs& outputs);
  /// Measures fields as `measure` does. One field gives an array [y, x], and several give [name, y,
  /// x].
  ResultArray fields(nb::handle hooks, const std::vector<std::string>& names);
  /// Makes the recorder. It records fields on `frame_grid`, or on the run's own grid if that is
  /// None.
  Recorder& start_recording(nb::handle frame_grid);
  /// Fills the buffers as the run reaches the times, and calls the hooks' write_records whenever
  /// they are full. They have the axes [name, record, ...], and the caller keeps them alive.
  void record(const InputArray& times, const std::vector<std::string>& names,
              const OutputArray& buffers);
  /// Averages the named quantities over the rows of the series, from the time `from` on.
  void average(nb::handle hooks, const std::vector<std::string>& names, double from,
               const std::vector<InputArray>& saved_fields);
  /// Records what is due before the first step.
  void observe(nb::handle hooks);

  [[nodiscard]] double time() const { return simulation_->time(); }
  [[nodiscard]] const std::string& method() const { return method_; }
  /// Returns the entry "saved" of a problem that continues this run.
  [[nodiscard]] nb::dict save();
  /// Returns the new warnings. Those that sum up the run so far come only at a pause.
  std::vector<std::string> take_warnings(bool is_at_pause);

  // The next three are in derivatives.cpp. `tangent` and `adjoint` need a problem with "linearize",
  // and `exponents` needs one with "lyapunov". Their arrays hold the frames, which are the times
  // from the index `first` on. Now and then they call `listener` with the share that is done.

  /// The changes have the axes [change, y, x], and `out` has [change, frame, y, x].
  void tangent(nb::handle hooks, const std::optional<InputArray>& vorticity,
               const std::optional<InputArray>& forcing, std::size_t first, const OutputArray& out,
               nb::handle listener);
  /// Returns the partial derivatives of sum(weights * vorticity) by name, with fields flattened.
  nb::dict adjoint(nb::handle hooks, const InputArray& weights, std::size_t first,
                   nb::handle listener);
  nb::dict exponents(nb::handle hooks);

 private:
  template <class Work>
  void without_gil(nb::handle hooks, const Work& work);
  template <class Work>
  void with_gil(const Work& work);
  /// The returned function puts the keyword in front of a warning, and passes on only the first on
  /// each topic.
  Warn warn_about(const std::string& keyword);

  /// `values` is an array, or a list of two for a vector.
  TakenField import_field(const std::string& keyword, GivenAs kind, nb::handle values);
  FlowState read_state(const nb::dict& problem, Flow& flow);
  void read_forcing(const nb::dict& problem, Flow& flow);
  std::vector<Forcing> read_terms(nb::handle terms, GivenAs kind);
  BulkFormula read_formula(nb::handle index);
  void watch_formulas(const std::string& keyword, GivenAs kind, const nb::list& indices);
  void call_feedback(double time, const FlowState& state, FlowState& terms);
  /// Samples the run as it is now, or the current stage while a feedback is being called.
  [[nodiscard]] Sample sample() const;
  const Quantity& quantity(const std::string& name);

  void start_linearization(nb::handle hooks, nb::handle given, const Flow& flow,
                           const Field& vorticity, const Stepping& stepping);
  void start_lyapunov_run(nb::handle hooks, nb::handle given, const Flow& flow,
                          const Field& vorticity, const Stepping& stepping);
  Field call_transposed_feedback(double time, const Field& vorticity, const Field& weight);
  Linearization::Listener throttled(nb::handle listener);

  Domain domain_;
  Domain whole_domain_;  ///< This domain has no dealiasing.
  Inversion inversion_;
  nb::handle hooks_;  ///< The hooks are set only during a call from Python.
  std::exception_ptr interruption_;
  std::vector<std::string> warnings_;
  std::set<std::string> warned_topics_;
  double largest_divergent_share_ = 0;
  bool gives_pressure_ = false;
  std::string method_;
  std::vector<Quantity> quantities_;
  std::variant<std::monostate, Simulation, Linearization, LyapunovRun> owner_;
  Simulation* simulation_ = nullptr;  ///< This points into `owner_`.
  std::optional<Observers> observers_;
  std::optional<Recorder> recorder_;
  const FlowState* stage_ = nullptr;
};

/// The look-ahead ignores a callback that throws. Ctrl-C must not be lost that way, so it is
/// stored, and ends the call from Python.
template <class Work>
void Run::with_gil(const Work& work) {
  if (interruption_) std::rethrow_exception(interruption_);
  const nb::gil_scoped_acquire lock;
  try {
    work();
  } catch (const nb::python_error& error) {
    if (!error.matches(PyExc_Exception)) interruption_ = std::current_exception();
    throw;
  }
}

template <class Work>
void Run::without_gil(nb::handle hooks, const Work& work) {
  const ScopedValue hooked(hooks_, hooks);
  const ScopedValue uninterrupted(interruption_, std::exception_ptr());
  const nb::gil_scoped_release released;
  work();
  if (interruption_) std::rethrow_exception(interruption_);
}

}  // namespace ierk::python
