// What the forcing does between the times at which a step samples it.
//
// A step's error estimate sees the forcing at its stages alone, so it can leap over a pulse. Here
// each signal is sampled once, densely, over the whole run, or if that has no end, over each
// stretch of it. A step is trusted if a polynomial through a few values within it explains all
// those samples: then its stages see what there is.
#pragma once

#include "flow/model.hpp"
#include "stepping/segment.hpp"

namespace ierk {

class LookAhead {
 public:
  /// So a feature that lasts this share of the run is sure to be seen.
  static constexpr int samples_per_run = 16384;

  /// How much impulse a step may leave unexplained: a share of the field's norm and of the impulse
  /// that the step applies, and an absolute amount. The spans are by field.
  struct Allowance {
    double relative;
    std::span<const double> norms;
    std::span<const double> absolute = {};  ///< with an error test
  };

  /// For a table of the given order. It has no samples yet.
  LookAhead(std::vector<Signal> signals, int order, bool has_error_test);

  /// Replaces the samples.
  void sample(double start, double end, int count = samples_per_run);

  /// Takes the samples within a stretch again, and tells whether the caller has changed a signal.
  bool sample_again(const Segment& stretch);
  /// Does so for a step, but only once a signal has been seen to change.
  void follow_changes(const Segment& step);

  /// Lists the jumps within a stretch, and those of `candidates` at which a signal does jump.
  [[nodiscard]] std::vector<double> find_jumps(const Segment& stretch,
                                               const std::vector<double>& candidates) const;
  /// Finds a time within a stretch at which a signal had no value.
  [[nodiscard]] std::optional<double> find_blind_spot(const Segment& stretch) const;

  /// About the largest L2 norm that the varying forcing of a field reaches.
  [[nodiscard]] double peak_norm(int field) const;

  [[nodiscard]] bool resolves(double time, double length, const Allowance& allowance) const;

  /// The longest of length, length / 2, ... that is trusted.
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
  std::vector<double> fresh_;  ///< room for samples that are taken again
  bool has_seen_change_ = false;
  bool has_error_test_;
  int nodes_;
  /// The Chebyshev polynomial of each degree at each node.
  std::array<std::array<double, most_nodes>, most_nodes> chebyshev_{};
};

}  // namespace ierk
