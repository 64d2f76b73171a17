#include "case/forced_flow.hpp"

#include "platform/console.hpp"

namespace ierk::program {
namespace {

bool note_mean_force(const std::string& origin, const TracerField& force) {
  if (std::abs(force.mean) <= 1e-7 * rms(force.fluctuation)) return false;
  warn(origin, ": the force has a mean of ", force.mean,
       ", which was removed: the mean flow is held constant");
  return true;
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
    if (field) add(*field, amplitude, Target::vorticity, flow.forcing, flow.general_forcing);
    if (force) {
      add(force->front(), amplitude, Target::force_x, flow.forcing, flow.general_force[0]);
      add(force->back(), amplitude, Target::force_y, flow.forcing, flow.general_force[1]);
    }
    if (file) add_file(setup, *file, amplitude);
  }
  for (std::size_t n = 0; n < setup.tracers.size(); ++n) {
    add(setup.tracers[n].source, Formula("1", "t", ""), Target::tracer, flow.tracers[n].source,
        flow.tracers[n].general_source);
  }
  check(start_);
}

void ForcedFlow::add(const Formula& field, const Formula& amplitude, Target target,
                     std::vector<Forcing>& terms, General& general) {
  if (field.text() == "0") return;
  std::ranges::copy(field.switch_times(start_, end_), std::back_inserter(flow.switch_times));
  const auto parts = field.uses('t') ? field.separated() : std::nullopt;
  if (parts || !field.uses('t')) {
    CheckedFormula shape(parts ? parts->front() : field);
    set_amplitude(terms.emplace_back(sample(shape, target, 0)),
                  parts ? std::vector{amplitude, parts->back()} : std::vector{amplitude}, start_);
    return;
  }
  amplitude(start_);
  changing_.push_back({CheckedFormula(field), target});
  general = [earlier = std::move(general), field, amplitude](double x, double y, double t) {
    return (earlier ? earlier(x, y, t) : 0) + amplitude(t) * field(x, y, t);
  };
}

void ForcedFlow::add_file(const Case& setup, const FileSource& file, const Formula& amplitude) {
  const auto component = [&](int axis) {
    TracerField force = read_checked(setup.settings, file.parts[axis], domain_);
    note_mean_force(setup.settings.origin(file.parts[axis].table + ".file"), force);
    return std::move(force.fluctuation);
  };
  Forcing& term = flow.forcing.emplace_back(
      Forcing{file.quantity == Quantity::velocity ? curl({component(0), component(1)})
                                                  : read_vorticity(setup.settings, file, domain_)});
  // A plain norm would not notice a shift.
  Field marked = domain_.random_vorticity([](double k) { return 1 / (k * k * k); }, 1);
  N_VScale(term.field.norm() / marked.norm(), marked.vector(), marked.vector());
  marked.add(1, term.field);
  file_norms.push_back(marked.norm());
  set_amplitude(term, {amplitude}, start_);
}

Forcing ForcedFlow::sample(CheckedFormula& formula, Target target, double time) {
  if (target == Target::vorticity) return {formula.sample(domain_, time)};
  TracerField found = formula.sample_with_mean(domain_, time);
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
