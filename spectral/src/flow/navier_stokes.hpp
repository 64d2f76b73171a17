// The flow model: its explicit terms, its implicit terms, and the symbol of the implicit solve.
#pragma once

#include "backends/cpu/convection.hpp"
#include "flow/forcing.hpp"

namespace ierk {

class NavierStokes {
 public:
  NavierStokes(const Domain& domain, const Flow& flow, bool implicit_forcing);

  void explicit_terms(double time, N_Vector vorticity, N_Vector tendency);
  void implicit_terms(double time, N_Vector vorticity, N_Vector tendency);
  [[nodiscard]] N_Vector symbol() const { return symbol_.vector(); }

  /// The fastest oscillation of the explicit terms, as of their last evaluation.
  [[nodiscard]] double frequency() const;

  /// A bound on the L2 norm of the forcing at any evaluation since the last call.
  double take_forcing_bound() { return std::exchange(forcing_bound_, 0); }

  /// Null unless there is white noise, which its caller must renew for every step.
  Stirring* white_noise() { return stirring_ && stirring_->is_white() ? &*stirring_ : nullptr; }

  [[nodiscard]] long convection_evaluations() const { return evaluations_; }

  Diagnostics diagnostics(const Field& vorticity, double time);
  Spectra spectra(const Field& vorticity);

 private:
  void require_own(const Field& field) const;
  void add_beta_term(N_Vector vorticity, N_Vector tendency) const;
  double add_forcing(double time, N_Vector tendency);

  Domain domain_;
  double beta_;
  bool implicit_forcing_;
  Field symbol_;
  Convection convection_;
  GivenForcing forcing_;
  std::optional<Stirring> stirring_;

  double convective_frequency_ = 0;
  double forcing_bound_ = 0;
  long evaluations_ = 0;
};

}  // namespace ierk
