// The flow model: its explicit terms, its implicit terms, and the symbol of the implicit solve.
#pragma once

#include <utility>

#include "flow/equation.hpp"
#include "flow/forcing.hpp"
#include "flow/linear_terms.hpp"

namespace ierk {

class NavierStokes {
 public:
  NavierStokes(const Domain& domain, std::unique_ptr<FlowKernels> kernels, const Flow& flow,
               bool implicit_forcing);

  [[nodiscard]] const Domain& domain() const { return domain_; }
  [[nodiscard]] FlowKernels& kernels() const { return *kernels_; }

  /// Between the host and the vector of flow/state_vector.hpp.
  [[nodiscard]] Owned<N_Vector> import_state(const FlowState& state) const;
  [[nodiscard]] FlowState export_state(N_Vector state) const;

  void explicit_terms(double time, N_Vector state, N_Vector tendency, bool finds_frequency);
  /// The implicit terms are symbol * state, plus what this adds with a factor of 1.
  void add_implicit_forcing(double time, double factor, N_Vector tendency);
  [[nodiscard]] Owned<N_Vector> make_symbol() const;

  /// Whether add_implicit_forcing adds anything.
  [[nodiscard]] bool has_implicit_forcing() const {
    return implicit_forcing_ || (random_ && random_->is_white());
  }

  [[nodiscard]] bool has_given_implicit_forcing() const { return implicit_forcing_; }

  /// Their sum is the fastest oscillation of the explicit terms, as of the last evaluation
  /// that was to find it.
  struct Frequencies {
    double local;    ///< where the flow is fastest
    double uniform;  ///< from the mean flow and Rossby waves
  };
  [[nodiscard]] Frequencies frequencies() const;
  /// The rate for the least damped field, at this share of the highest wavenumber along an axis.
  [[nodiscard]] double least_damping(double share) const;

  /// A bound on how fast the norm of a part of the state can have risen, at any evaluation since
  /// the last call, while that of the vorticity was at most `vorticity_norm`.
  double take_growth_bound(int part, double vorticity_norm);

  [[nodiscard]] std::vector<Signal> forcing_signals() const;

  /// The size of a tracer and its drives at this time.
  double tracer_scale(N_Vector state, int part, double time);
  /// The highest rate within the band of the random forcing; 0 if there is none.
  [[nodiscard]] double damping_of_stirred_modes() const;

  /// Null unless there is white noise, which its caller must renew for every step.
  RandomForce* white_noise() { return random_ && random_->is_white() ? &*random_ : nullptr; }

  [[nodiscard]] long convection_evaluations() const { return evaluations_; }

  /// These are output, so they are summed on the host.
  Diagnostics diagnostics(const FlowState& state, double time);
  std::vector<TracerDiagnostics> tracer_diagnostics(const FlowState& state, double time);
  Spectra spectra(const Field& vorticity);

 private:
  /// The vorticity or a tracer.
  struct Carried {
    Damping damping;
    Background background;
    GivenForcing forcing;
    double forcing_bound = 0;
    double feedback_bound = 0;
  };

  void require_own(const Field& field) const;
  void require_whole(const FlowState& state) const;
  [[nodiscard]] Owned<N_Vector> new_state() const;
  double add_forcing(int part, double time, double factor, N_Vector tendency);
  void add_feedback(double time, N_Vector state, N_Vector tendency);
  [[nodiscard]] FlowState feedback_at(double time, const FlowState& state) const;
  Field forcing_at(int part, double time);
  Field convection_of(const Field& vorticity);

  Domain domain_;
  std::unique_ptr<FlowKernels> kernels_;
  bool implicit_forcing_;       ///< for the vorticity; a tracer's source is explicit
  std::vector<Carried> parts_;  ///< in the order of the state's
  std::optional<RandomForce> random_;
  Feedback feedback_;
  Owned<N_Vector> feedback_vector_;

  long evaluations_ = 0;
};

}  // namespace ierk
