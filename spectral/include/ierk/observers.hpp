// What looks at a run while it steps. An observer is a schedule and an action. Outputs are
// observers, and so are the checks, which follow the steps whoever looks at the outputs.
#pragma once

#include <ierk/quantities.hpp>

namespace ierk {

/// A rising sequence of times, which are counted from 0.
class Schedule {
 public:
  /// The start, the multiples of the interval after it, and the end.
  Schedule(double start, double interval, double end);
  explicit Schedule(std::vector<double> times) : times_(std::move(times)) {}

  /// Infinite beyond the last. The index is a double, since an interval may be very short.
  [[nodiscard]] double time_of(double index) const;
  /// How many of the times a run has reached that is at `now`.
  [[nodiscard]] double count_reached(double now) const;
  [[nodiscard]] std::vector<double> times() const;

 private:
  std::vector<double> times_;  ///< unless there is an interval
  double start_ = 0;
  double interval_ = 0;
  double end_ = 0;
};

/// A schedule that goes by steps instead. It includes the start and the end.
struct EverySteps {
  long count = 1;
};

/// How often a forcing that changes its shape is checked: fewer steps than any feature of it takes.
inline constexpr EverySteps forcing_checks{8};

class Observers {
 public:
  using Action = std::function<void(Sample&)>;

  /// It begins with one observer, which watches the resolution of the flow and its tracers.
  Observers(const Simulation& simulation, const Flow& flow, const Domain& domain,
            std::function<void(const std::string&)> warn);
  Observers(const Observers&) = delete;
  Observers& operator=(const Observers&) = delete;
  ~Observers() = default;

  /// The times that the run has reached already are due only if it `is_new`.
  void add(Schedule schedule, Action action, bool is_new = true);
  void add(EverySteps steps, Action action, bool is_new = true);

  /// Call it at the start and after each step. It runs the actions that are due, in the order of
  /// their times.
  void observe();

  /// Call it when the run ends, pauses or fails. It warns of the worst resolution so far, unless it
  /// has told of one that was half as bad.
  void report();
  /// Looks at the resolution out of turn, as when the state has been replaced.
  void check_resolution(Sample& now);

  /// The run's own, with what the observers remember.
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
