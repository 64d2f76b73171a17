// The flow model: its explicit terms, its implicit terms, and the symbol of the implicit solve.
#pragma once

#include <utility>

#include "flow/equation.hpp"
#include "flow/forcing.hpp"

namespace ierk {

class NavierStokes {
 public:
  NavierStokes(const Domain& domain, std::unique_ptr<FlowKernels> kernels, const Flow& flow,
               bool implicit_forcing);

  [[nodiscard]] const Domain& domain() const { return domain_; }
  [[nodiscard]] FlowKernels& kernels() const { return *kernels_; }

  /// The vectors are the back end's.
  void explicit_terms(double time, N_Vector vorticity, N_Vector tendency);
  void implicit_terms(double time, N_Vector vorticity, N_Vector tendency);
  /// The implicit terms are symbol * vorticity, plus what this adds with a factor of 1.
  void add_implicit_forcing(double time, double factor, N_Vector tendency);
  [[nodiscard]] N_Vector symbol() const { return symbol_.get(); }

  /// The fastest oscillation of the explicit terms, as of their last evaluation.
  [[nodiscard]] double frequency() const;

  /// A bound on the L2 norm of the forcing at any evaluation since the last call.
  double take_forcing_bound() { return std::exchange(forcing_bound_, 0); }

  [[nodiscard]] std::vector<Signal> forcing_signals() const { return forcing_.signals(); }

  /// Null unless there is white noise, which its caller must renew for every step.
  RandomForce* white_noise() { return random_ && random_->is_white() ? &*random_ : nullptr; }

  [[nodiscard]] long convection_evaluations() const { return evaluations_; }

  /// These are output, so they are summed on the host.
  Diagnostics diagnostics(const Field& vorticity, double time);
  Spectra spectra(const Field& vorticity);

 private:
  void require_own(const Field& field) const;
  double add_forcing(double time, double factor, N_Vector tendency);
  Field forcing_at(double time);
  Field convection_of(const Field& vorticity);

  Domain domain_;
  std::unique_ptr<FlowKernels> kernels_;
  Damping damping_;
  double beta_;
  bool implicit_forcing_;
  Owned<N_Vector> symbol_;
  GivenForcing forcing_;
  std::optional<RandomForce> random_;

  double convective_frequency_ = 0;
  double forcing_bound_ = 0;
  long evaluations_ = 0;
};

}  // namespace ierk
