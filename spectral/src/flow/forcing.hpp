// The forcing g: separable terms, a general formula, and a random force.
#pragma once

#include <ierk/simulation.hpp>

#include "fields/domain_parts.hpp"
#include "flow/flow_kernels.hpp"

namespace ierk {

/// How a part of the forcing varies in time.
struct Signal {
  /// Replaces each time by the value then, or by NaN where there is none. It is collective.
  std::function<void(std::span<double>)> sample;
  double norm;  ///< about the L2 norm of that part when the value is 1
};

/// The part that is given by formulas.
class GivenForcing {
 public:
  GivenForcing(const Domain& domain, FlowKernels& kernels, const Flow& flow);

  /// Adds factor * g(t), and returns a bound on the L2 norm of g. If a callback throws, every rank
  /// does.
  double add(double time, double factor, N_Vector tendency);

  /// One for each amplitude, and one for the general formula.
  [[nodiscard]] std::vector<Signal> signals() const;

 private:
  struct Term {
    std::unique_ptr<SparseField> field;  ///< most forcings hold a handful of modes above rounding
    double norm;
    std::function<double(double)> amplitude;
    double present_amplitude = 1;
  };

  /// It is sampled on the host, and so copied to the back end at every stage.
  struct General {
    std::function<double(double, double, double)> formula;
    std::vector<double> values;
    Field field;
    Owned<N_Vector> vector;
  };

  void update_amplitudes(double time);

  Domain domain_;
  FlowKernels& kernels_;
  std::vector<Term> terms_;
  std::optional<General> general_;
};

/// Equal power in every mode of a band, with phases that are drawn anew for each step (white
/// noise) or for each correlation time, with a cubic B-spline between the draws.
class RandomForce {
 public:
  RandomForce(const Domain& domain, FlowKernels& kernels, const RandomForcing& settings);

  [[nodiscard]] bool is_white() const { return settings_.correlation_time == 0; }
  [[nodiscard]] double mean_energy_injection() const { return settings_.rate; }
  [[nodiscard]] double mean_enstrophy_injection() const { return settings_.rate * mean_k_squared_; }

  /// White noise is constant over a step, and its size depends on the step's length.
  void begin_step(long index, double length);

  /// Adds factor * g(t), and returns a bound on the L2 norm of g.
  double add(double time, double factor, N_Vector tendency);

 private:
  static constexpr std::size_t spline_width = 4;

  struct Draw {
    std::optional<std::uint64_t> index;
    std::unique_ptr<SparseField> field;
  };

  void add_draw(std::uint64_t index, double factor, N_Vector tendency);

  RandomForcing settings_;
  double mean_k_squared_;
  double norm_;  ///< of one draw
  std::array<Draw, spline_width> recent_;
  long step_index_ = 0;
  double step_length_ = 1;
};

}  // namespace ierk
