// Derivatives of a run: its tangent, its adjoint, and its Lyapunov exponents.
//
// They are those of the steps that were taken, with the steps' lengths held fixed. They cover every
// table with the paper's structure, and every control. Tracers, collocation and the closures are
// refused with BadSetting, and so is a feedback, unless its derivative is given.
//
// The product of two fields is that of L2, which integrates over the box. Under MPI all calls are
// collective.
#pragma once

#include <ierk/simulation.hpp>

namespace ierk {

/// Returns the gradient, with respect to the vorticity, of the product of `weight` with the
/// feedback's term.
using TransposedFeedback =
    std::function<Field(double t, const Field& vorticity, const Field& weight)>;

/// A small change of a run's input.
struct Change {
  Field vorticity;                    ///< The change of the initial vorticity.
  std::optional<Field> forcing = {};  ///< A steady term that adds to the forcing.
};

/// The result of an adjoint. Each member is the partial derivative with respect to the member of
/// Flow that has its name, with the initial vorticity and all the others held fixed.
struct Gradient {
  Field vorticity;  ///< The derivative with respect to the initial vorticity.
  Field forcing;    ///< The derivative with respect to a steady term that adds to the forcing.
  double viscosity = 0;
  double hyperviscosity = 0;
  double drag = 0;
  double hypoviscosity = 0;
  double beta = 0;
  std::array<double, 2> mean_flow = {};
  std::optional<double> deformation_radius = {};  ///< It is empty if the flow has no radius.
  std::optional<Field> topography = {};           ///< It is empty if the flow has no topography.
  /// It is empty if the flow has no random forcing, or if its rate is 0.
  std::optional<double> random_forcing_rate = {};
};

/// A run that remembers its steps, so that it can give its tangent and its adjoint.
class Linearization {
 public:
  /// The settings of the derivatives.
  struct Options {
    /// The bytes for stored states, summed over the ranks. If the states of all steps do not fit,
    /// the run keeps fewer, and each adjoint takes the steps between them once more. A step throws
    /// BadSetting if even that would not fit: n steps need about 2 sqrt(n) states.
    double memory = 1e9;
    /// The derivative of Flow::feedback. A flow with a feedback needs it.
    TransposedFeedback transposed_feedback = {};
  };
  /// A listener is told after each step which share of the tangent or the adjoint is done. It may
  /// throw, which ends that computation.
  using Listener = std::function<void(double share)>;

  /// Sets up a run whose steps land on the `times`, which rise from its start to its end.
  Linearization(const Flow& flow, const Field& vorticity, const Stepping& stepping,
                std::vector<double> times, const Options& options);
  /// Sets up such a run with the default options.
  Linearization(const Flow& flow, const Field& vorticity, const Stepping& stepping,
                std::vector<double> times);
  Linearization(Linearization&&) noexcept;
  Linearization& operator=(Linearization&&) noexcept;
  ~Linearization();

  /// Returns the run, which you may step and look at like any other. Do not set its state.
  [[nodiscard]] Simulation& simulation();

  /// Returns, for each change of the input, the change of the vorticity at each of the times. It
  /// first takes any steps that remain. It refuses a flow with a feedback, and throws
  /// std::runtime_error, with the reason, if the derivative overflows.
  std::vector<std::vector<Field>> tangent(std::span<const Change> changes,
                                          const Listener& listener = {});

  /// Returns the gradient of the sum over n of the product of weight(n) with the vorticity at the
  /// time n. It first takes any steps that remain. It asks for the weights from the last time to
  /// the first, and an empty weight counts as zero. It throws std::runtime_error, with the reason,
  /// if the derivative overflows.
  Gradient adjoint(const std::function<std::optional<Field>(std::size_t n)>& weight,
                   const Listener& listener = {});

 private:
  class Parts;
  std::unique_ptr<Parts> parts_;
};

/// A run that carries perturbations and keeps them orthonormal, to find its Lyapunov exponents.
class LyapunovRun {
 public:
  /// The settings of the perturbations.
  struct Options {
    int count = 1;  ///< The number of exponents, which is at most the grid's degrees of freedom.
    /// The growth is averaged from this time on. Until then the perturbations settle.
    double average_from = 0;
    std::uint64_t seed = 1;  ///< The seed of the random perturbations at the start.
  };
  /// The Lyapunov exponents of a run, and the dimension of its attractor.
  struct Exponents {
    std::vector<double> values;  ///< The exponents, from the largest down.
    /// Their standard errors, from the means over 16 stretches of the run.
    std::vector<double> errors;
    /// The Kaplan-Yorke dimension. It is NaN unless the exponents add up to less than 0.
    double dimension;
    double dimension_error;  ///< The standard error of the dimension.
  };

  /// Sets up the run, whose Stepping::end must be finite.
  LyapunovRun(const Flow& flow, const Field& vorticity, const Stepping& stepping,
              const Options& options);
  LyapunovRun(LyapunovRun&&) noexcept;
  LyapunovRun& operator=(LyapunovRun&&) noexcept;
  ~LyapunovRun();

  /// Returns the run, which you may step and look at like any other. Do not set its state.
  [[nodiscard]] Simulation& simulation();
  /// Takes any steps that remain, and returns the exponents. It warns if the steps are so long that
  /// they have shifted the exponents.
  Exponents exponents();

 private:
  class Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace ierk
