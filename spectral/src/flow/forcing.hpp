// The forcing g: separable terms, a general formula, and a random force.
#pragma once

#include "fields/domain_parts.hpp"
#include "flow/flow_kernels.hpp"
#include "flow/model.hpp"

namespace ierk {

/// A term that changes its shape. It is sampled on the host, and copied to the back end, at every
/// stage.
struct GeneralTerm {
  BulkFormula formula;
  /// This is set if the formula is a component of a body force.
  std::optional<int> component = {};
};

/// These gather the formulas from all members of a flow or a tracer that can hold one.
std::vector<GeneralTerm> general_terms(const Flow& flow);
std::vector<GeneralTerm> general_terms(const Tracer& tracer);

/// The forcing of the vorticity, or the source of a tracer, as far as it is given by formulas.
class GivenForcing {
 public:
  GivenForcing(const Domain& domain, FlowKernels& kernels, int field,
               const std::vector<Forcing>& terms, std::vector<GeneralTerm> generals);

  /// Adds factor * g(t), and returns a bound on the L2 norm of g. If a callback throws on one rank,
  /// this throws on all.
  double add(double time, double factor, N_Vector tendency);
  [[nodiscard]] bool is_present() const { return !terms_.empty() || !generals_.empty(); }
  /// Returns the mean of g in the last call of `add`, which does not add the mean.
  [[nodiscard]] double mean() const { return mean_; }

  /// Appends a signal for each amplitude and for each general formula.
  void add_signals(std::vector<Signal>& signals) const;

 private:
  struct Term {
    std::unique_ptr<SparseField> field;  ///< Most forcings have only a few modes above rounding.
    double norm;
    double mean;
    std::function<double(double)> amplitude;
    double present_amplitude = 1;
  };

  [[nodiscard]] Field sample(const BulkFormula& formula, double time, double* mean) const;
  void update_amplitudes(double time);

  Domain domain_;
  FlowKernels& kernels_;
  int field_;
  std::vector<Term> terms_;
  std::vector<GeneralTerm> generals_;
  Owned<N_Vector> general_vector_;
  double mean_ = 0;
};

/// A fixed power in each mode of a band, with phases that are drawn anew for each step (white
/// noise) or for each correlation time, with a cubic B-spline between the draws.
class RandomForce {
 public:
  RandomForce(const Domain& domain, FlowKernels& kernels, const RandomForcing& settings,
              const Inversion& inversion);

  [[nodiscard]] bool is_white() const { return settings_.correlation_time == 0; }
  [[nodiscard]] const RandomForcing& settings() const { return settings_; }
  [[nodiscard]] double mean_energy_injection() const { return settings_.rate; }
  [[nodiscard]] double mean_enstrophy_injection() const { return enstrophy_injection_; }
  [[nodiscard]] bool is_in_band(const Mode& mode) const;

  /// White noise is constant over a step, and its size depends on the step's length.
  void begin_step(std::uint64_t index, double length);

  /// Adds factor * g(t), and returns a bound on the L2 norm of g.
  double add(double time, double factor, N_Vector tendency);

 private:
  static constexpr std::size_t spline_width = 4;

  struct Draw {
    std::optional<std::uint64_t> index;
    std::unique_ptr<SparseField> field;
  };

  [[nodiscard]] std::vector<double> shares_of(const std::vector<Mode>& band,
                                              const Domain& domain) const;
  void add_draw(std::uint64_t index, double factor, N_Vector tendency);

  RandomForcing settings_;
  double enstrophy_injection_;
  double norm_;  ///< This is the L2 norm of one draw.
  std::array<Draw, spline_width> recent_;
  std::uint64_t step_index_ = 0;
  double step_length_ = 1;
};

}  // namespace ierk
