#include "derivatives/adjoint.hpp"

#include "flow/by_mode.hpp"

namespace ierk {

Adjoint::Adjoint(Replay& replay, const Flow& flow, const Stepping& stepping,
                 TransposedFeedback transposed_feedback)
    : flow_(flow),
      has_implicit_noise_(stepping.implicit_forcing ||
                          (flow.random_forcing && flow.random_forcing->correlation_time == 0)),
      transposed_feedback_(std::move(transposed_feedback)),
      replay_(replay),
      multipliers_(replay_.method().explicit_part.stages()) {
  for (Owned<N_Vector>& vector : multipliers_) vector = kernels_.new_vector(0);
  for (Owned<N_Vector>& vector : sums_) vector = kernels_.new_vector(0);
}

void Adjoint::begin() {
  N_VConst(0, by_state_.get());
  for (const Owned<N_Vector>& vector : sums_) N_VConst(0, vector.get());
}

void Adjoint::add_weight(const Field& weight) {
  model_.require_same_domain(weight);
  require(std::isfinite(weight.norm()), "a weight is too large, or not finite");
  kernels_.import_field(weight, work_.get());
  N_VLinearSum(1, by_state_.get(), 1, work_.get(), by_state_.get());
}

void Adjoint::add_product(Sum which, N_Vector one, N_Vector other) {
  N_VProd(one, other, work_.get());
  add_to(which, work_.get());
}

void Adjoint::weigh_later_stages(const Table& table, int stage, double length, N_Vector out) {
  terms_.clear();
  for (int i = stage + 1; i < table.stages(); ++i)
    terms_.push_back({length * table.a[i][stage], multipliers_[i].get()});
  set_sum(terms_, out);
}

/// Convection is linear both in the velocity and in the carried field, and each has its own
/// gradient. The background's terms are skew-symmetric, so their transpose is their negative.
void Adjoint::transpose_explicit_terms(double time, int index) {
  N_Vector stage = replay_.stage(index);
  N_Vector weight = by_explicit_.get();
  N_Vector out = transposed_.get();
  const bool has_carried = model_.nonlinear().transpose(index, weight, out, by_carried_.get());
  if (flow_.deformation_radius) add_product(by_inversion, out, stage);
  if (has_carried) {
    add_to(by_carried, by_carried_.get());
    N_VLinearSum(1, out, 1, by_carried_.get(), out);
  }
  const Background reversed{-flow_.mean_flow[0], -flow_.mean_flow[1], 0, -flow_.beta};
  if (reversed.is_present()) kernels_.add_background_terms(reversed, weight, weight, out);
  if (!flow_.feedback) return;
  const Field term =
      transposed_feedback_(time, kernels_.export_field(stage), kernels_.export_field(weight));
  model_.require_same_domain(term);
  require_of({"transposed_feedback"},
             std::isfinite(term.norm()) || !std::isfinite(norm_of(weight, 0)),
             "the derivative of the feedback is not finite at t = ", time);
  kernels_.import_field(term, work_.get());
  N_VLinearSum(1, out, 1, work_.get(), out);
}

void Adjoint::add_sums(double time, N_Vector stage) {
  add_to(by_forcing, by_explicit_.get());
  kernels_.add_correlations(by_implicit_.get(), by_explicit_.get(), stage, sum(correlations));
  if (!flow_.random_forcing) return;
  N_VConst(0, work_.get());
  model_.add_random_forcing(time, work_.get());
  add_product(by_noise, work_.get(), (has_implicit_noise_ ? by_implicit_ : by_explicit_).get());
}

bool Adjoint::step_back(const TakenStep& step, const Field& start) {
  replay_.set_start(start);
  replay_.form_stages(step);
  const Table& implicit = replay_.method().implicit_part;
  const Table& explicit_ = replay_.method().explicit_part;
  const int last = implicit.stages() - 1;
  for (int j = last; j >= 0; --j) {
    const double time = step.segment.inside(step.time + explicit_.c[j] * step.length);
    const double gamma = step.length * implicit.a[j][j];
    weigh_later_stages(explicit_, j, step.length, by_explicit_.get());
    weigh_later_stages(implicit, j, step.length, by_implicit_.get());
    if (j < last) transpose_explicit_terms(time, j);
    N_VProd(replay_.symbol(), by_implicit_.get(), work_.get());
    solve_diagonal_stage((j < last ? transposed_ : by_state_).get(),
                         std::array{ScaledVector{1, work_.get()}}, gamma, replay_.symbol(),
                         multipliers_[j].get(), nullptr);
    N_VLinearSum(1, by_implicit_.get(), gamma, multipliers_[j].get(), by_implicit_.get());
    add_sums(time, replay_.stage(j));
  }
  terms_.clear();
  for (const Owned<N_Vector>& multiplier : multipliers_) terms_.push_back({1, multiplier.get()});
  set_sum(terms_, by_state_.get());
  return std::isfinite(norm_of(by_state_.get(), 0));
}

/// A steady forcing has the same gradient under either table's weights, since their rows have the
/// same sums. The random forcing is proportional to sqrt(rate / a(k)).
Gradient Adjoint::gradient() {
  const Domain& domain = model_.domain();
  const Modes& modes = domain.parts().modes;
  Gradient found{kernels_.export_field(by_state_.get()), kernels_.export_field(sum(by_forcing))};
  std::vector<Field> fields;
  for (const Owned<N_Vector>& vector : sums_) fields.push_back(kernels_.export_field(vector.get()));
  const Field topography = flow_.topography.value_or(Field(domain));
  const Complex* height = coefficients(topography.vector());
  std::array<Complex*, sum_count> sums{};
  std::ranges::transform(fields, sums.begin(),
                         [](const Field& one) { return coefficients(one.vector()); });

  enum Total : std::size_t { beta, mean_u, mean_v, radius, noise, first_linear_term };
  const auto totals = domain.parts().sum_over_modes(
      first_linear_term + linear_terms.size(), [&](const Mode& mode, double* all) {
        const auto entry = [&](Sum which) { return from_std(sums[which][mode.place]); };
        const Wavevector<double> k = wavevector(modes, mode, model_.inversion());
        const auto [in_phase, ahead] = entry(correlations);
        const double carried =
            ahead + inner(entry(by_forcing), times_i(from_std(height[mode.place])));
        const double of_noise = entry(by_noise).re + entry(by_noise).im;
        all[beta] += k.x * k.inversion * ahead;
        all[mean_u] -= k.x * carried;
        all[mean_v] -= k.y * carried;
        all[noise] += of_noise;
        all[radius] += k.inversion * (entry(by_inversion).re + entry(by_inversion).im +
                                      flow_.beta * k.x * k.inversion * ahead - of_noise / 2);
        for (std::size_t n = 0; n < linear_terms.size(); ++n) {
          const Damping::Term unit{&linear_terms[n], 1, linear_terms[n].power_in(flow_)};
          all[first_linear_term + n] -= unit.rate(mode.k_squared()) * in_phase;
        }
        sums[by_carried][mode.place] += to_std(
            derivative(flow_.mean_flow[0] * k.x + flow_.mean_flow[1] * k.y, entry(by_forcing)));
      });
  for (std::size_t n = 0; n < linear_terms.size(); ++n)
    found.*linear_terms[n].gradient = totals[first_linear_term + n];
  found.beta = totals[beta];
  found.mean_flow = {totals[mean_u], totals[mean_v]};
  if (flow_.deformation_radius)  // The logarithm of a(k) changes by 2 a(k) / R^3.
    found.deformation_radius = 2 * totals[radius] / std::pow(*flow_.deformation_radius, 3);
  if (flow_.topography) found.topography = fields[by_carried];
  if (flow_.random_forcing && flow_.random_forcing->rate > 0)
    found.random_forcing_rate = totals[noise] / (2 * flow_.random_forcing->rate);
  return found;
}

}  // namespace ierk
