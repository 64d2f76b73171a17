// The flow model: its explicit terms, its implicit terms, and the symbol of the implicit solve.
#pragma once

#include "flow/equation.hpp"
#include "flow/forcing.hpp"
#include "flow/linear_terms.hpp"
#include "flow/nonlinear_terms.hpp"

namespace ierk {

/// Perturbations are small changes of the vorticity that obey the linearised equation. A feedback
/// is linearised only roughly for them. A flow that has them has no tracers.
struct Perturbations {
  int count = 0;
  double tolerance_factor = 1;
};

class NavierStokes final : public Model {
 public:
  using MakeKernels = std::function<std::unique_ptr<FlowKernels>(const Domain&, const Inversion&)>;

  NavierStokes(const Domain& domain, const MakeKernels& make_kernels, const Flow& flow,
               bool implicit_forcing, const Perturbations& perturbations = {});

  [[nodiscard]] const Domain& domain() const override { return domain_; }
  [[nodiscard]] std::span<const FieldInfo> fields() const override { return infos_; }
  [[nodiscard]] FlowKernels& kernels() const { return *kernels_; }
  [[nodiscard]] const Inversion& inversion() const { return inversion_; }
  [[nodiscard]] NonlinearTerms& nonlinear() { return nonlinear_; }

  void require_same_domain(const Field& field) const;
  /// The new state is zero.
  [[nodiscard]] Owned<N_Vector> new_state() const;
  /// These two convert between the host's fields and the vector of flow/state_vector.hpp.
  /// Perturbations are imported as tracers would be, and are not exported.
  [[nodiscard]] Owned<N_Vector> import_state(const FlowState& state) const;
  [[nodiscard]] FlowState export_state(N_Vector state) const;

  [[nodiscard]] double size_of(N_Vector state, int field) const override;
  void explicit_terms(double time, N_Vector state, N_Vector tendency,
                      bool finds_frequency) override;
  [[nodiscard]] Owned<N_Vector> make_symbol() const override;
  void add_implicit_forcing(double time, double factor, N_Vector tendency) override;
  [[nodiscard]] bool has_implicit_forcing() const override { return implicit_forcing_; }
  [[nodiscard]] Frequencies frequencies() const override;
  [[nodiscard]] double least_damping(double share) const override;
  [[nodiscard]] double fastest_growth() const override;
  double pop_growth_bound(int field, std::span<const double> norms) override;
  double tracer_scale(N_Vector state, int field, double time) override;
  [[nodiscard]] std::vector<Signal> forcing_signals() const override;
  [[nodiscard]] bool has_feedback() const override { return bool(feedback_); }
  void add_feedback(double time, N_Vector state, N_Vector tendency) override;
  [[nodiscard]] double first_feedback(int field) const override {
    return fields_[field].first_feedback;
  }
  [[nodiscard]] std::optional<Noise> noise() const override { return noise_; }
  [[nodiscard]] bool has_white_noise() const override { return random_ && random_->is_white(); }
  void draw_white_noise(std::uint64_t index, double length) override {
    if (random_) random_->begin_step(index, length);
  }
  void add_white_noise(double factor, N_Vector tendency) override {
    if (random_) random_->add(0, factor, field_of(tendency, 0));
  }
  void add_random_forcing(double time, N_Vector tendency) {
    random_.value().add(time, 1, tendency);
  }

  /// These three are only for output, so they are summed on the host.
  Diagnostics diagnostics(const FlowState& state, double time);
  std::vector<TracerDiagnostics> tracer_diagnostics(const FlowState& state, double time);
  Spectra spectra(const Field& vorticity);

 private:
  /// The terms of one field, apart from convection.
  struct FieldTerms {
    Damping damping;
    Background background;
    GivenForcing forcing;
    double forcing_bound = 0;
    double feedback_bound = 0;
    double first_feedback = 0;
  };

  [[nodiscard]] bool is_perturbation(int field) const { return field > tracers_; }
  void require_complete(const FlowState& state) const;
  double add_forcing(int field, double time, double factor, N_Vector tendency);

  [[nodiscard]] FlowState feedback_at(double time, const FlowState& state) const;
  void add_response_of_feedback(double time, const Field& vorticity, const Field& term,
                                N_Vector perturbation, N_Vector tendency);
  Field forcing_at(int field, double time);
  Diagnostics sums_over_modes(const FlowState& state, double time);
  void add_work_of_nonlinear_terms(const Field& vorticity, Diagnostics& result);
  [[nodiscard]] Noise describe_noise() const;

  Domain domain_;
  Inversion inversion_;
  std::unique_ptr<FlowKernels> kernels_;
  NonlinearTerms nonlinear_;
  int tracers_;
  bool implicit_forcing_;  ///< This applies only to the vorticity. A tracer's source is explicit.
  std::vector<FieldTerms> fields_;  ///< These are in the order of the state.
  std::vector<FieldInfo> infos_{{"vorticity", "vorticity"}};
  std::optional<RandomForce> random_;
  std::optional<Noise> noise_;
  Feedback feedback_;
  Owned<N_Vector> feedback_vector_;
};

}  // namespace ierk
