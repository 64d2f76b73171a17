#include "case/forced_flow.hpp"

namespace ierk::program {
namespace {

/// Warns of a divergent force. It samples a few times, which are unlikely to share the phase of any
/// period.
void check_divergence(const std::array<Formula, 2>& force, const Domain& domain, double start,
                      double end) {
  for (int n = 0; n < (force[0].uses('t') || force[1].uses('t') ? 5 : 1); ++n) {
    const double time = std::lerp(start, end, (n + std::numbers::phi - 1) / 5);
    const std::array fields{sample_leniently(force[0], domain, time),
                            sample_leniently(force[1], domain, time)};
    const TakenField taken = take_field(GivenAs::force, fields, domain, [](auto&&...) {});
    warn_if_any(force[0].origin(), "pressure", divergent_force_warning(taken.divergent_share));
  }
}

/// Drops each formula's factor in t, where it can be separated from the shape.
std::vector<Formula> shapes_of(std::span<const Formula> formulas) {
  std::vector<Formula> shapes;
  for (const Formula& formula : formulas) {
    const auto factors = formula.uses('t') ? formula.separated() : std::nullopt;
    shapes.push_back(factors ? factors->front() : formula);
  }
  return shapes;
}

/// Sets the amplitude to the product of the factors. A constant product goes into the field
/// instead, so that a run need not evaluate it.
void set_amplitude(Forcing& term, const std::vector<Formula>& factors, double start) {
  const auto product = [factors](double t) {
    double value = 1;
    for (const Formula& factor : factors) value *= factor(t);
    return value;
  };
  const double first = product(start);  // refuses a bad start before anything is written
  if (std::ranges::any_of(factors, [](const Formula& factor) { return factor.uses('t'); })) {
    term.amplitude = product;
  } else {
    N_VScale(first, term.field.vector(), term.field.vector());
    term.mean *= first;
  }
}

}  // namespace

ForcedFlow::ForcedFlow(const Case& setup, const Domain& domain, Inversion inversion,
                       const std::array<double, 2>& mean_flow)
    : flow(setup.flow),
      domain_(domain),
      inversion_(std::move(inversion)),
      start_(setup.stepping.start),
      end_(setup.stepping.end) {
  for (int axis = 0; axis < 2; ++axis) flow.mean_flow[axis] += mean_flow[axis];
  for (const ForcingTerm& term : setup.forcing)
    setup.with_origin([&] { add_forcing(setup, term); });
  if (setup.topography) flow.topography = topography_of(setup, *setup.topography);
  for (std::size_t n = 0; n < setup.tracers.size(); ++n) {
    add_formula({&setup.tracers[n].source, 1}, Formula("1", "t", ""), Target::tracer,
                flow.tracers[n].source, flow.tracers[n].general_source);
  }
  setup.with_origin([&] { check_changing_shapes(start_); });
}

void ForcedFlow::add_forcing(const Case& setup, const ForcingTerm& term) {
  const auto& [field, force, file, amplitude] = term;
  std::ranges::copy(amplitude.switch_times(start_, end_), std::back_inserter(flow.switch_times));
  if (field)
    add_formula({&*field, 1}, amplitude, Target::vorticity, flow.forcing, flow.general_forcing);
  if (force) {
    add_formula(*force, amplitude, Target::force_x, flow.forcing, flow.general_force[0]);
    add_formula(*force, amplitude, Target::force_y, flow.forcing, flow.general_force[1]);
    if (setup.output.has_pressure()) check_divergence(*force, domain_, start_, end_);
  }
  if (file) add_file(setup, *file, amplitude);
}

TakenField ForcedFlow::read_file(const Case& setup, const FileSource& file) {
  TakenField taken = read_checked(setup.settings, file, domain_, inversion_);
  file_fingerprints.push_back(fingerprint(taken.field));
  file_keys.push_back(file.components[0].table + ".file");
  return taken;
}

/// Only the gradient of the topography acts, so its mean is dropped.
Field ForcedFlow::topography_of(const Case& setup, const TopographySource& source) {
  Field sum = source.file ? read_file(setup, *source.file).field : Field(domain_);
  if (source.field) sum.add(1, CheckedFormula(*source.field).sample_with_mean(domain_).fluctuation);
  return sum;
}

void ForcedFlow::add_formula(std::span<const Formula> given, const Formula& amplitude,
                             Target target, std::vector<Forcing>& terms, General& general) {
  const Formula& field = given[target == Target::force_y ? 1 : 0];
  const GivenAs quantity = given.size() == 2 ? GivenAs::velocity : GivenAs::vorticity;
  if (field.text() == "0") return;
  std::ranges::copy(field.switch_times(start_, end_), std::back_inserter(flow.switch_times));
  const auto factors = field.uses('t') ? field.separated() : std::nullopt;
  if (factors || !field.uses('t')) {
    CheckedFormula shape(factors ? factors->front() : field, quantity, shapes_of(given));
    set_amplitude(terms.emplace_back(sample(shape, target, 0)),
                  factors ? std::vector{amplitude, factors->back()} : std::vector{amplitude},
                  start_);
    return;
  }
  amplitude(start_);  // refuses a bad start before anything is written
  changing_.push_back({CheckedFormula(field, quantity, given), target});
  general = [earlier = std::move(general), field, amplitude](double x, double y, double t) {
    return (earlier ? earlier(x, y, t) : 0) + amplitude(t) * field(x, y, t);
  };
}

void ForcedFlow::add_file(const Case& setup, const FileSource& file, const Formula& amplitude) {
  TakenField taken = read_file(setup, file);
  if (setup.output.has_pressure()) {
    warn_if_any(setup.settings.origin(file.components[0].table + ".file"), "pressure",
                divergent_force_warning(taken.divergent_share));
  }
  Forcing& term = flow.forcing.emplace_back(Forcing{std::move(taken.field)});
  set_amplitude(term, {amplitude}, start_);
}

Forcing ForcedFlow::sample(CheckedFormula& formula, Target target, double time) {
  if (target == Target::vorticity) return {formula.sample(domain_, time)};
  GivenField found = formula.sample_with_mean(domain_, time);
  if (target == Target::tracer) return {std::move(found.fluctuation), {}, found.mean};
  std::array<GivenField, 2> force{{{Field(domain_)}, {Field(domain_)}}};
  force[target == Target::force_x ? 0 : 1] = std::move(found);
  return {take_field(GivenAs::force, force, domain_, formula.warner_at(time), inversion_).field};
}

void ForcedFlow::check_changing_shapes(double time) {
  for (auto& [formula, target] : changing_) sample(formula, target, time);
}

void ForcedFlow::add_checks_to(Observers& observers) {
  observers.add(
      forcing_checks,
      [this](Sample& now) { check_changing_shapes(now.time() - now.progress().last_step / 2); },
      false);
}

}  // namespace ierk::program
