// A Simulation for Python. ierk/flow/_problem.py makes the dictionaries that it reads.
//
// It holds no Python object and hands out no Field, so the garbage collector can free anything in
// any order, on any thread. Each call that may need the user's functions brings them as `hooks`.
#pragma once

#include "arrays.hpp"

namespace ierk::python {

Grid grid_of(nb::handle grid);
Domain domain_of(nb::handle grid, int threads);

class Run {
 public:
  Run(const nb::dict& problem, nb::handle hooks, int threads);
  Run(const Run&) = delete;  // the flow's callbacks hold its address
  Run& operator=(const Run&) = delete;
  ~Run() = default;

  /// Steps for about that many seconds at most, and returns whether it has reached the time.
  bool advance(nb::handle hooks, double time, double seconds);
  void land_on(double time) { simulation_->land_on(time); }
  /// Part 0 is the vorticity, and the tracers follow.
  void replace(nb::handle hooks, int part, const std::string& name, nb::handle values);

  /// Chooses the time, within the last step, of which the next three calls tell. During the
  /// feedback, `write_values` tells of the stage instead.
  void look_at(nb::handle hooks, double time);
  void write_values(const std::string& quantity, int tracer, const Filled& out);
  NamedValues diagnostics(nb::handle hooks);
  nb::dict spectra();

  [[nodiscard]] double time() const { return simulation_->time(); }
  [[nodiscard]] const std::string& method() const { return method_; }
  /// What a new Run takes as the problem's "saved".
  [[nodiscard]] nb::dict save() const;
  std::vector<std::string> take_warnings() { return std::exchange(warnings_, {}); }

 private:
  /// A field with its mean, and what the grid has dropped of it.
  struct Taken {
    TracerField kept;
    Field whole;
  };

  template <class Work>
  void without_lock(nb::handle hooks, const Work& work);
  template <class Work>
  void call_back(const Work& work);
  void warn(const std::string& name, const std::string& text);

  [[nodiscard]] Taken take(nb::handle array) const;
  TracerField take_field(const std::string& name, nb::handle array, bool keeps_mean);
  Field take_curl(const std::string& name, nb::handle pair, std::array<double, 2>& mean);
  FlowState read_state(const nb::dict& problem);
  Flow read_flow(const nb::dict& problem);
  std::vector<Forcing> read_terms(nb::handle terms, bool keeps_mean);
  BulkFormula read_formula(nb::handle index);
  void feed_back(double time, const FlowState& state, FlowState& terms);

  Domain domain_;
  Domain whole_domain_;  ///< it keeps every mode
  nb::handle hooks_;     ///< during a call
  std::exception_ptr interruption_;
  std::vector<std::string> warnings_;
  std::vector<std::string> tracer_names_;
  std::vector<bool> is_under_resolved_;  ///< by part
  std::array<double, 2> mean_flow_{};
  std::string method_;
  std::optional<Simulation> simulation_;
  std::optional<FlowState> shown_;
  double shown_time_ = 0;
  const FlowState* stage_ = nullptr;
};

}  // namespace ierk::python
