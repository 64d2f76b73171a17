#include "flow/navier_stokes.hpp"

#include <nvector/nvector_serial.h>

#include <ierk/extension.hpp>
#include <utility>

#include "flow/by_mode.hpp"

namespace ierk {
namespace {

Background background_of(const Flow& flow, const std::array<double, 2>& gradient,
                         const std::string& subject) {
  require_of({"flow.mean_flow"}, std::isfinite(flow.mean_flow[0] + flow.mean_flow[1]),
             "the mean flow must be finite");
  require_of({subject}, std::isfinite(gradient[0] + gradient[1]),
             subject.substr(subject.rfind('.') + 1), " must be finite");
  return {flow.mean_flow[0], flow.mean_flow[1], gradient[0], gradient[1]};
}

Field tabulate_symbol(const Domain& domain, const Damping& damping) {
  Field symbol(domain);
  Complex* out = coefficients(symbol.vector());
  domain.parts().for_each_mode([&](const Mode& mode) {
    const double rate = -damping.rate(mode);
    out[mode.place] = {rate, rate};  // The symbol multiplies both the real and the imaginary part.
  });
  return symbol;
}

/// The sum is finite only if all fields are.
double summed_size(const FlowState& state) {
  double sum = state.vorticity.norm();
  for (const TracerField& tracer : state.tracers)
    sum += tracer.fluctuation.norm() + std::abs(tracer.mean);
  return sum;
}

}  // namespace

NavierStokes::NavierStokes(const Domain& domain, const MakeKernels& make_kernels, const Flow& flow,
                           bool implicit_forcing, const Perturbations& perturbations)
    : domain_(domain),
      inversion_(flow, domain),
      kernels_(make_kernels(domain, inversion_)),
      nonlinear_(domain, *kernels_, flow, inversion_),
      tracers_(static_cast<int>(flow.tracers.size())),
      implicit_forcing_(implicit_forcing),
      feedback_(flow.feedback) {
  require_of({"force", "flow.inversion"},
             !flow.inversion || std::ranges::none_of(general_terms(flow),
                                                     [](const GeneralTerm& term) {
                                                       return term.formula && term.component;
                                                     }),
             no_force_under_inversion);
  fields_.push_back({Damping(flow, domain), background_of(flow, {0, flow.beta}, "flow.beta"),
                     GivenForcing(domain, *kernels_, 0, flow.forcing, general_terms(flow))});
  for (const Tracer& tracer : flow.tracers) {
    const auto field = static_cast<int>(fields_.size());
    fields_.push_back(
        {Damping(tracer, field, domain),
         background_of(flow, tracer.mean_gradient, concat("tracer.", field, ".mean_gradient")),
         GivenForcing(domain, *kernels_, field, tracer.source, general_terms(tracer))});
    infos_.push_back({"tracer " + tracer.name, concat("tracer.", field, ".field"), field - 1});
  }
  for (int n = 0; n < perturbations.count; ++n) {
    fields_.push_back({fields_[0].damping, fields_[0].background,
                       GivenForcing(domain, *kernels_, n + 1, {}, {})});
    infos_.push_back({"perturbation", "vorticity", n, perturbations.tolerance_factor});
  }
  if (flow.random_forcing) {
    random_.emplace(domain, *kernels_, *flow.random_forcing, inversion_);
    noise_ = describe_noise();
  }
  if (feedback_) feedback_vector_ = new_state();
}

Owned<N_Vector> NavierStokes::new_state() const {
  Owned<N_Vector> state = kernels_->new_vector(0);
  if (fields_.size() > 1) {
    SUNContext context = state->sunctx;
    std::vector<Owned<N_Vector>> owners;
    owners.push_back(std::move(state));
    for (int field = 1; field < std::ssize(fields_); ++field)
      owners.push_back(kernels_->new_vector(field));
    owners.emplace_back(allocated(N_VNew_Serial(std::ssize(fields_) - 1, context)));
    std::vector<N_Vector> subvectors(owners.size());
    std::ranges::transform(owners, subvectors.begin(),
                           [](const auto& owner) { return owner.get(); });
    const Owned<N_Vector> view(
        allocated(N_VNew_ManyVector(std::ssize(subvectors), subvectors.data(), context)));
    N_VEnableLinearCombination_ManyVector(view.get(), SUNTRUE);
    state.reset(allocated(N_VClone(view.get())));  // A clone owns its subvectors.
  }
  N_VConst(0, state.get());
  return state;
}

Owned<N_Vector> NavierStokes::import_state(const FlowState& state) const {
  require(state.tracers.empty() || state.tracers.size() == fields_.size() - 1, "the flow has ",
          fields_.size() - 1, " tracers, but its state has ", state.tracers.size());
  require_same_domain(state.vorticity);
  Owned<N_Vector> vector = new_state();
  kernels_->import_field(state.vorticity, field_of(vector.get(), 0));
  for (int n = 0; n < std::ssize(state.tracers); ++n) {
    require_same_domain(state.tracers[n].fluctuation);
    kernels_->import_field(state.tracers[n].fluctuation, field_of(vector.get(), n + 1));
    tracer_means(vector.get())[n] = state.tracers[n].mean;
  }
  return vector;
}

FlowState NavierStokes::export_state(N_Vector state) const {
  FlowState result{kernels_->export_field(field_of(state, 0))};
  for (int field = 1; field <= tracers_; ++field)
    result.tracers.push_back(
        {kernels_->export_field(field_of(state, field)), tracer_means(state)[field - 1]});
  return result;
}

double NavierStokes::size_of(N_Vector state, int field) const {
  return std::hypot(norm_of(state, field) / domain_.parts().modes.root_area,
                    field > 0 ? tracer_means(state)[field - 1] : 0);
}

void NavierStokes::explicit_terms(double time, N_Vector state, N_Vector tendency,
                                  bool finds_frequency) {
  nonlinear_.evaluate(state, tendency, finds_frequency);
  N_Vector vorticity = field_of(state, 0);
  for (int field = 0; field < std::ssize(fields_); ++field) {
    auto& [damping, background, forcing, bound, feedback_bound, first_feedback] = fields_[field];
    N_Vector out = field_of(tendency, field);
    N_Vector carried = field == 0 ? nonlinear_.carried(vorticity) : field_of(state, field);
    if (background.is_present()) {
      kernels_->add_background_terms(background, is_perturbation(field) ? carried : vorticity,
                                     carried, out);
    }
    if (field > 0 || !implicit_forcing_) bound = std::max(bound, add_forcing(field, time, 1, out));
    if (field == 0) continue;
    const double stirring =
        background.mean_u * background.gradient_x + background.mean_v * background.gradient_y;
    tracer_means(tendency)[field - 1] = is_perturbation(field) ? 0 : forcing.mean() - stirring;
  }
  if (feedback_) add_feedback(time, state, tendency);
}

FlowState NavierStokes::feedback_at(double time, const FlowState& state) const {
  require_complete(state);
  FlowState terms{Field(domain_)};
  while (terms.tracers.size() < state.tracers.size()) terms.tracers.push_back({Field(domain_)});
  feedback_(time, state, terms);
  require_complete(terms);
  if (!std::isfinite(summed_size(terms))) throw NonFiniteFeedback(time);
  return terms;
}

void NavierStokes::add_feedback(double time, N_Vector state, N_Vector tendency) {
  const FlowState stage = export_state(state);
  const double size = summed_size(stage);
  std::optional<FlowState> found;
  try {
    if (std::isfinite(size)) found = feedback_at(time, stage);
  } catch (const NonFiniteFeedback&) {
    if (size < 1e30) throw;
  }
  // A stage that has blown up is not the feedback's fault. It fails the error test, or the check
  // after the step.
  if (!found) return N_VConst(NAN, tendency);
  const FlowState& terms = *found;
  for (int field = 0; field <= tracers_; ++field) {
    const Field& term = field == 0 ? terms.vorticity : terms.tracers[field - 1].fluctuation;
    fields_[field].feedback_bound = std::max(fields_[field].feedback_bound, term.norm());
    N_Vector vector = field_of(feedback_vector_.get(), field);
    kernels_->import_field(term, vector);
    N_VLinearSum(1, field_of(tendency, field), 1, vector, field_of(tendency, field));
    if (field > 0) {
      tracer_means(feedback_vector_.get())[field - 1] = terms.tracers[field - 1].mean;
      tracer_means(tendency)[field - 1] += terms.tracers[field - 1].mean;
    }
    if (double& first = fields_[field].first_feedback; first == 0)
      first = size_of(feedback_vector_.get(), field);
  }
  for (int field = tracers_ + 1; field < field_count(state); ++field) {
    add_response_of_feedback(time, stage.vorticity, terms.vorticity, field_of(state, field),
                             field_of(tendency, field));
  }
}

/// Adds the feedback's response to a perturbation. That only serves to size the steps, so a finite
/// difference will do. The difference is wide, since the error test would chase the rounding of a
/// narrow one, above all from a feedback in single precision.
void NavierStokes::add_response_of_feedback(double time, const Field& vorticity, const Field& term,
                                            N_Vector perturbation, N_Vector tendency) {
  const Field direction = kernels_->export_field(perturbation);
  const bool is_at_rest = vorticity.norm() == 0 && term.norm() == 0;
  const double width = (is_at_rest ? 1e-8 : 0.1 * vorticity.norm()) / direction.norm();
  if (!is_positive(width)) return;
  FlowState moved{vorticity};
  moved.vorticity.add(width, direction);
  try {
    Field change = feedback_at(time, moved).vorticity;
    change.add(-1, term);
    kernels_->import_field(change, field_of(feedback_vector_.get(), 1));
    N_VLinearSum(1, tendency, 1 / width, field_of(feedback_vector_.get(), 1), tendency);
  } catch (const NonFiniteFeedback&) {  // The run itself need never reach the perturbed state.
  }
}

Owned<N_Vector> NavierStokes::make_symbol() const {
  Owned<N_Vector> symbol = new_state();
  for (int field = 0; field < std::ssize(fields_); ++field) {
    kernels_->import_field(tabulate_symbol(domain_, fields_[field].damping),
                           field_of(symbol.get(), field));
    if (field > 0) tracer_means(symbol.get())[field - 1] = -fields_[field].damping.rate_of_mean();
  }
  return symbol;
}

void NavierStokes::add_implicit_forcing(double time, double factor, N_Vector tendency) {
  N_Vector out = field_of(tendency, 0);
  double bound = implicit_forcing_ ? add_forcing(0, time, factor, out) : 0;
  // White noise is implicit, since ARKStep reuses its last explicit evaluation, which would carry
  // one step's noise into the next.
  if (random_ && random_->is_white()) bound += random_->add(time, factor, out);
  fields_[0].forcing_bound = std::max(fields_[0].forcing_bound, bound);
}

/// Adds all of the forcing but white noise, and returns a bound on its norm.
double NavierStokes::add_forcing(int field, double time, double factor, N_Vector tendency) {
  const double bound = fields_[field].forcing.add(time, factor, tendency);
  const bool is_stirred = field == 0 && random_ && !random_->is_white();
  return bound + (is_stirred ? random_->add(time, factor, tendency) : 0);
}

NavierStokes::Frequencies NavierStokes::frequencies() const {
  const Modes& modes = domain_.parts().modes;
  const Background& background = fields_[0].background;
  const double waves = std::abs(background.gradient_y) * nonlinear_.bounds().rossby_frequency +
                       nonlinear_.bounds().topographic_frequency;
  return {nonlinear_.rates().oscillation,
          waves + convective_frequency(modes.x.top(), modes.y.top(), background.mean_u,
                                       background.mean_v),
          nonlinear_.rates().decay};
}

/// A CFL limit that counts on the damping fails about a parallel flow, so a run with perturbations
/// counts on none.
double NavierStokes::least_damping(double share) const {
  if (is_perturbation(static_cast<int>(fields_.size()) - 1)) return 0;
  double least = HUGE_VAL;
  for (const FieldTerms& terms : fields_)
    least = std::min(least, terms.damping.least_rate_from(share));
  return least;
}

double NavierStokes::fastest_growth() const {
  double fastest = 0;
  for (const FieldTerms& terms : fields_)
    fastest = std::max(fastest, terms.damping.fastest_growth());
  return fastest;
}

/// A tracer grows as the flow stirs its mean gradient. The vorticity grows as the flow and the mean
/// flow cross the topography, whereas the beta term does no work. Over a step, a negative damping
/// multiplies the norm by at most 1 + 2 * rate * length.
double NavierStokes::pop_growth_bound(int field, std::span<const double> norms) {
  if (is_perturbation(field)) return HUGE_VAL;
  FieldTerms& terms = fields_[field];
  const auto& [mean_u, mean_v, gradient_x, gradient_y] = terms.background;
  const double speed = nonlinear_.bounds().speed * norms[0];
  const double stirring =
      field > 0 ? std::hypot(gradient_x, gradient_y) * speed
                : nonlinear_.bounds().slope *
                      (speed + std::hypot(mean_u, mean_v) * domain_.parts().modes.root_area);
  return std::exchange(terms.forcing_bound, 0) + std::exchange(terms.feedback_bound, 0) + stirring +
         2 * terms.damping.fastest_growth() * norms[field];
}

std::vector<Signal> NavierStokes::forcing_signals() const {
  std::vector<Signal> signals;
  for (const FieldTerms& terms : fields_) terms.forcing.add_signals(signals);
  return signals;
}

double NavierStokes::tracer_scale(N_Vector state, int field, double time) {
  if (is_perturbation(field)) return 1e-100;  // Only a perturbation's relative error matters.
  const Modes& modes = domain_.parts().modes;
  const Background& background = fields_[field].background;
  return (norm_of(state, field) + forcing_at(field, time).norm()) / modes.root_area +
         std::hypot(background.gradient_x, background.gradient_y) / modes.shell_width();
}

Model::Noise NavierStokes::describe_noise() const {
  const double damping = highest_by_mode(domain_, [&](const Mode& mode) {
    return random_->is_in_band(mode) ? fields_[0].damping.rate(mode) : 0;
  });
  return {random_->settings().correlation_time, std::max(damping, 0.0)};
}

}  // namespace ierk
