#include "case/forced_flow.hpp"

#include "platform/console.hpp"

namespace ierk::program {
namespace {

bool note_mean_force(const std::string& origin, const GivenField& force) {
  return !mean_warning(force.mean, rms(force.fluctuation)).empty() &&
         note(origin, "mean",
              concat("the force has a mean of ", force.mean,
                     ", which was removed: the mean flow is held constant"));
}

/// The formulas in x and y alone that have the shapes of these, or else these themselves.
std::vector<Formula> shapes_of(std::span<const Formula> parts) {
  std::vector<Formula> shapes;
  for (const Formula& part : parts) {
    const auto factors = part.uses('t') ? part.separated() : std::nullopt;
    shapes.push_back(factors ? factors->front() : part);
  }
  return shapes;
}

/// The product of the factors. One that is constant goes into the field, so that a run need not
/// watch it.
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

ForcedFlow::ForcedFlow(const Case& setup, const Domain& domain,
                       const std::array<double, 2>& mean_flow)
    : flow(setup.flow), domain_(domain), start_(setup.stepping.start), end_(setup.stepping.end) {
  for (int axis = 0; axis < 2; ++axis) flow.mean_flow[axis] += mean_flow[axis];
  for (const auto& [field, force, file, amplitude] : setup.forcing) {
    std::ranges::copy(amplitude.switch_times(start_, end_), std::back_inserter(flow.switch_times));
    if (field) add({&*field, 1}, amplitude, Target::vorticity, flow.forcing, flow.general_forcing);
    if (force) {
      add(*force, amplitude, Target::force_x, flow.forcing, flow.general_force[0]);
      add(*force, amplitude, Target::force_y, flow.forcing, flow.general_force[1]);
    }
    if (file) add_file(setup, *file, amplitude);
  }
  for (std::size_t n = 0; n < setup.tracers.size(); ++n) {
    add({&setup.tracers[n].source, 1}, Formula("1", "t", ""), Target::tracer,
        flow.tracers[n].source, flow.tracers[n].general_source);
  }
  check(start_);
}

void ForcedFlow::add(std::span<const Formula> given, const Formula& amplitude, Target target,
                     std::vector<Forcing>& terms, General& general) {
  const Formula& field = given[target == Target::force_y ? 1 : 0];
  const Quantity quantity = given.size() == 2 ? Quantity::velocity : Quantity::vorticity;
  if (field.text() == "0") return;
  std::ranges::copy(field.switch_times(start_, end_), std::back_inserter(flow.switch_times));
  const auto parts = field.uses('t') ? field.separated() : std::nullopt;
  if (parts || !field.uses('t')) {
    CheckedFormula shape(parts ? parts->front() : field, quantity, shapes_of(given));
    set_amplitude(terms.emplace_back(sample(shape, target, 0)),
                  parts ? std::vector{amplitude, parts->back()} : std::vector{amplitude}, start_);
    return;
  }
  amplitude(start_);
  changing_.push_back({CheckedFormula(field, quantity, given), target});
  general = [earlier = std::move(general), field, amplitude](double x, double y, double t) {
    return (earlier ? earlier(x, y, t) : 0) + amplitude(t) * field(x, y, t);
  };
}

void ForcedFlow::add_file(const Case& setup, const FileSource& file, const Formula& amplitude) {
  const std::string origin = setup.settings.origin(file.parts[0].table + ".file");
  const std::vector<GivenField> parts = read_checked(setup.settings, file, domain_);
  for (const GivenField& part : parts) {
    if (file.quantity == Quantity::velocity) note_mean_force(origin, part);
    if (file.quantity == Quantity::vorticity)
      note(origin, "mean", mean_warning(part.mean, rms(part.fluctuation)));
  }
  Forcing& term = flow.forcing.emplace_back(Forcing{vorticity_of(file.quantity, parts)});
  file_norms.push_back(fingerprint(term.field));
  set_amplitude(term, {amplitude}, start_);
}

Forcing ForcedFlow::sample(CheckedFormula& formula, Target target, double time) {
  if (target == Target::vorticity) return {formula.sample(domain_, time)};
  GivenField found = formula.sample_with_mean(domain_, time);
  if (target == Target::tracer) return {std::move(found.fluctuation), {}, found.mean};
  has_mean_force_ = has_mean_force_ || note_mean_force(formula.origin_at(time), found);
  std::array force{Field(domain_), Field(domain_)};
  force[target == Target::force_x ? 0 : 1] = std::move(found.fluctuation);
  return {curl(force)};
}

void ForcedFlow::check(double time) {
  for (auto& [formula, target] : changing_) sample(formula, target, time);
}

void ForcedFlow::check_after_step(const Simulation& simulation) {
  constexpr long steps_between_checks = 8;  // fewer than any feature of the forcing takes
  const Progress& now = simulation.progress();
  if (now.steps % steps_between_checks == 1 || simulation.finished())
    check(now.time - now.last_step / 2);
}

}  // namespace ierk::program
