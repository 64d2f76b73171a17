// Derivatives of a run: its tangent, its adjoint, and its Lyapunov exponents.
//
// They are those of the steps that were taken, with the steps' lengths held fixed. They cover every
// table with the paper's structure, and every control. Tracers, collocation and the closures are
// refused with BadSetting, and so is a feedback, unless its derivative is given.
//
// Products of fields are those of L2: the integral over the box. All calls are collective.
#pragma once

#include <ierk/simulation.hpp>

namespace ierk {

/// The gradient of the product of `weight` with the feedback's term, by the vorticity.
using TransposedFeedback =
    std::function<Field(double t, const Field& vorticity, const Field& weight)>;

/// A small change of a run's input.
struct Change {
  Field vorticity;                    ///< at the start
  std::optional<Field> forcing = {};  ///< a steady term that adds to the forcing
};

/// Each member is a partial derivative, with the initial vorticity and all the others held fixed.
struct Gradient {
  Field vorticity;  ///< at the start
  Field forcing;    ///< by a steady term that adds to the forcing
  double viscosity = 0;
  double hyperviscosity = 0;
  double drag = 0;
  double hypoviscosity = 0;
  double beta = 0;
  std::array<double, 2> mean_flow = {};
  // A flow that lacks one of these has no derivative by it.
  std::optional<double> deformation_radius = {};
  std::optional<Field> topography = {};
  std::optional<double> random_forcing_rate = {};  ///< the rate must not be 0
};

/// A run that remembers its steps.
class Linearization {
 public:
  struct Options {
    /// The bytes for stored states, summed over the ranks. If those of all steps do not fit, it
    /// keeps fewer, and each adjoint takes the steps between them once more. A step throws
    /// BadSetting if even that would not fit: n steps need about 2 sqrt(n) states.
    double memory = 1e9;
    TransposedFeedback transposed_feedback = {};
  };
  /// Is told which share of a sweep is done, after each step. It may throw, which ends the sweep.
  using Listener = std::function<void(double share)>;

  /// The steps land on the `times`, which rise from the start of the run to its end.
  Linearization(const Flow& flow, const Field& vorticity, const Stepping& stepping,
                std::vector<double> times, const Options& options);
  Linearization(const Flow& flow, const Field& vorticity, const Stepping& stepping,
                std::vector<double> times);
  Linearization(Linearization&&) noexcept;
  Linearization& operator=(Linearization&&) noexcept;
  ~Linearization();

  /// Step it and look at it as any other, but do not set its state. The two calls below first take
  /// any steps that remain.
  [[nodiscard]] Simulation& simulation();

  /// For each change, that of the vorticity at each of the times. It refuses a feedback.
  std::vector<std::vector<Field>> tangent(std::span<const Change> changes,
                                          const Listener& listener = {});

  /// The gradient of the sum of the products of weight(n) with the vorticity at the time n. It asks
  /// for the weights from the last time to the first, and takes none for zero.
  /// Both calls throw std::runtime_error, with the reason, if the derivative overflows.
  Gradient adjoint(const std::function<std::optional<Field>(std::size_t n)>& weight,
                   const Listener& listener = {});

 private:
  class Parts;
  std::unique_ptr<Parts> parts_;
};

/// A run that carries perturbations, and keeps them orthonormal.
class LyapunovRun {
 public:
  struct Options {
    int count = 1;            ///< of exponents, at most the grid's degrees of freedom
    double average_from = 0;  ///< the time until which the perturbations only settle
    std::uint64_t seed = 1;   ///< of the first perturbations
  };
  struct Exponents {
    std::vector<double> values;  ///< from the largest down
    std::vector<double> errors;  ///< standard errors, from the means over 16 stretches of the run
    /// That of Kaplan and Yorke. It is NaN if the exponents do not add up to less than 0.
    double dimension;
    double dimension_error;
  };

  /// The run needs an end.
  LyapunovRun(const Flow& flow, const Field& vorticity, const Stepping& stepping,
              const Options& options);
  LyapunovRun(LyapunovRun&&) noexcept;
  LyapunovRun& operator=(LyapunovRun&&) noexcept;
  ~LyapunovRun();

  /// Step it and look at it as any other, but do not set its state.
  [[nodiscard]] Simulation& simulation();
  /// It first takes any steps that remain, and warns if the steps have shifted the exponents.
  Exponents exponents();

 private:
  class Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace ierk
