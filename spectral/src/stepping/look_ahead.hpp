// What the forcing does between the times at which a step samples it.
//
// A step's error estimate sees the forcing at its stages alone, so it can leap over a pulse. Here
// each signal is sampled once, densely, over the whole run, or over each segment of a run that has
// no end. A step resolves the forcing if a polynomial through a few values within it explains all
// its samples, since its stages then miss nothing.
#pragma once

#include "flow/model.hpp"
#include "stepping/segment.hpp"

namespace ierk {

class LookAhead {
 public:
  /// A feature that lasts longer than the run divided by this number is sure to be seen.
  static constexpr int samples_per_run = 16384;

  /// How much impulse a step may leave unexplained: a share of the field's norm and of the impulse
  /// that the step applies, and an absolute amount. The spans are by field.
  struct Allowance {
    double relative;
    std::span<const double> norms;
    std::span<const double> absolute = {};  ///< This is needed only with an error test.
  };

  /// `order` is that of the table. There are no samples until `sample` is called.
  LookAhead(std::vector<Signal> signals, int order, bool has_error_test);

  /// Replaces the samples.
  void sample(double start, double end, int count = samples_per_run);

  /// Takes the samples within a stretch again, and tells whether the caller has changed a signal.
  bool sample_again(const Segment& stretch);
  /// Samples the start of a step again, and all of it once a signal has been seen to change.
  void follow_changes(const Segment& step);

  /// Lists the jumps within a stretch, and those of `candidates` at which a signal does jump.
  [[nodiscard]] std::vector<double> find_jumps(const Segment& stretch,
                                               const std::vector<double>& candidates) const;
  /// Finds a time within a stretch at which a signal had no value.
  [[nodiscard]] std::optional<double> find_blind_spot(const Segment& stretch) const;

  /// Estimates the largest L2 norm that the varying forcing of a field reaches.
  [[nodiscard]] double peak_norm(int field) const;

  [[nodiscard]] bool resolves(double time, double length, const Allowance& allowance) const;

  /// Returns the longest of length, length / 2, ... that resolves the forcing.
  [[nodiscard]] double longest_step(double time, double length, const Allowance& allowance) const;

 private:
  static constexpr int most_nodes = 8;

  struct SampledSignal {
    Signal signal;
    std::vector<double> samples;
    double peak = 0;

    [[nodiscard]] double at(double time) const;
    [[nodiscard]] std::optional<double> jump_between(double before, double after) const;
  };

  [[nodiscard]] double time_of(int sample) const { return start_ + (sample + 0.5) * spacing_; }
  [[nodiscard]] int first_after(double time) const;
  [[nodiscard]] bool resolves(const SampledSignal& sampled, double time, double length,
                              const Allowance& allowance) const;

  std::vector<SampledSignal> signals_;
  double start_ = 0;
  double spacing_ = 0;
  int count_ = 0;
  std::vector<double> fresh_;  ///< This is scratch space for sample_again.
  bool has_seen_change_ = false;
  bool has_error_test_;
  int nodes_;
  /// The Chebyshev polynomial of each degree at each node.
  std::array<std::array<double, most_nodes>, most_nodes> chebyshev_{};
};

}  // namespace ierk
