// The forcing g: separable terms, a general formula, and random stirring.
#pragma once

#include <ierk/simulation.hpp>

#include "fields/domain_parts.hpp"

namespace ierk {

/// The part that is given by formulas.
class GivenForcing {
 public:
  GivenForcing(const Domain& domain, const Flow& flow);

  /// Adds g(t), and returns a bound on its L2 norm.
  double add(double time, N_Vector tendency);

 private:
  /// Most forcings hold a handful of modes, so only those above rounding are kept.
  struct Term {
    std::vector<std::size_t> places;
    std::vector<Complex> values;
    double norm;
    std::function<double(double)> amplitude;
  };

  Domain domain_;
  std::vector<Term> terms_;
  std::function<double(double, double, double)> general_;
  std::vector<double> general_values_;
  std::optional<Field> general_field_;
};

/// Equal power in every mode of a band, with phases that are drawn anew for each step (white
/// noise) or for each correlation time, with a cubic B-spline between the draws.
class Stirring {
 public:
  Stirring(const Domain& domain, const RandomForcing& settings);

  [[nodiscard]] bool is_white() const { return settings_.correlation_time == 0; }
  [[nodiscard]] double mean_energy_injection() const { return settings_.rate; }
  [[nodiscard]] double mean_enstrophy_injection() const { return settings_.rate * mean_k_squared_; }

  /// White noise is constant over a step, and its size depends on the step's length.
  void begin_step(long index, double length);

  /// Adds g(t), and returns a bound on its L2 norm.
  double add(double time, N_Vector tendency);

 private:
  static constexpr std::size_t spline_width = 4;

  struct Draw {
    std::optional<std::uint64_t> index;
    std::vector<Complex> values;
  };

  void add_draw(std::uint64_t index, double factor, Complex* tendency);

  RandomForcing settings_;
  Team team_;
  std::vector<Mode> band_;  ///< this rank's part
  std::vector<double> amplitudes_;
  double mean_k_squared_;
  double norm_;  ///< of one draw
  std::array<Draw, spline_width> recent_;
  long step_index_ = 0;
  double step_length_ = 1;
};

}  // namespace ierk
