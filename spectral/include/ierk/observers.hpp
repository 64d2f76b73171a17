// Observers look at a run while it steps. An observer is a schedule and an action. Outputs are
// observers, and so are the checks, which go by steps and so do not depend on the outputs.
#pragma once

#include <ierk/quantities.hpp>

namespace ierk {

/// A rising sequence of times, whose indices start from 0.
class Schedule {
 public:
  /// Holds the start, the multiples of the interval after it, and the end.
  Schedule(double start, double interval, double end);
  /// Holds the given times, which must rise.
  explicit Schedule(std::vector<double> times) : times_(std::move(times)) {}

  /// Returns the time with this index, or infinity beyond the last. The index is a double, because
  /// a very short interval gives very many times.
  [[nodiscard]] double time_of(double index) const;
  /// Returns how many of the times a run has reached when it is at `now`.
  [[nodiscard]] double count_reached(double now) const;
  /// Returns all the times.
  [[nodiscard]] std::vector<double> times() const;

 private:
  std::vector<double> times_;  ///< unless there is an interval
  double start_ = 0;
  double interval_ = 0;
  double end_ = 0;
};

/// A schedule that is due every `count` steps, and at the start and the end of the run.
struct EverySteps {
  long count = 1;
};

/// The schedule on which a forcing that changes its shape is checked. Any feature of such a forcing
/// takes more steps than this.
inline constexpr EverySteps forcing_checks{8};

/// The observers of one run.
class Observers {
 public:
  /// An action is given the run at the time that is due.
  using Action = std::function<void(Sample&)>;

  /// Begins with one observer, which watches the resolution of the flow and its tracers.
  Observers(const Simulation& simulation, const Flow& flow, const Domain& domain,
            std::function<void(const std::string&)> warn);
  Observers(const Observers&) = delete;
  Observers& operator=(const Observers&) = delete;
  ~Observers() = default;

  /// Adds an observer that goes by times. Those that the run has reached already are due only if
  /// the run `is_new`, and not if it continues from a checkpoint.
  void add(Schedule schedule, Action action, bool is_new = true);
  /// Adds an observer that goes by steps. The present step is due only if the run `is_new`.
  void add(EverySteps steps, Action action, bool is_new = true);

  /// Runs the actions that are due, in the order of their times. Call it at the start and after
  /// each step.
  void observe();

  /// Warns of the worst resolution so far, unless an earlier warning gave at least half that
  /// unresolved share. Call it when the run ends, pauses or fails.
  void report();
  /// Checks the resolution outside the schedule. Call it when the state has been replaced.
  void check_resolution(Sample& now);

  /// Returns the run's progress together with what the observers remember, for a checkpoint.
  [[nodiscard]] Progress progress() const;

 private:
  struct Timed {
    Schedule schedule;
    Action action;
    double index;
    double due;
  };
  struct Counted {
    long period;
    Action action;
    long last;  ///< the step after which it last acted
  };
  /// The largest unresolved share of one field, and the last that a warning has given.
  struct Worst {
    double share = 0;
    double time = 0;
    double reported = 0;
  };

  const Simulation& simulation_;
  Grid grid_;
  std::vector<std::string> tracer_names_;
  std::function<void(const std::string&)> warn_;
  std::vector<Timed> timed_;
  std::vector<Counted> counted_;
  std::vector<Worst> worst_;
  double unresolved_since_row_ = 0;
};

}  // namespace ierk
