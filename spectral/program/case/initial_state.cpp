#include "case/initial_state.hpp"

#include "case/field_checks.hpp"
#include "platform/console.hpp"

namespace ierk::program {
namespace {

void add_checked(const Case& setup, const char* key, const Field& field, Field& vorticity) {
  require(std::isfinite(field.norm()), setup.settings.origin(key),
          ": the initial vorticity is too large, or not finite");
  vorticity.add(1, field);
}

void add_with_mean_flow(const Case& setup, const char* key, const TakenField& taken,
                        InitialState& initial) {
  add_checked(setup, key, taken.field, initial.state.vorticity);
  for (int axis = 0; axis < 2; ++axis) initial.mean_flow[axis] += taken.mean[axis];
}

TakenField field_of_formulas(GivenAs kind, std::span<const Formula> formulas, const Domain& domain,
                             const Inversion& inversion) {
  std::vector<GivenField> fields;
  for (const Formula& formula : formulas)
    fields.push_back(CheckedFormula(formula, kind, formulas).sample_with_mean(domain));
  return take_field(kind, fields, domain, warner(formulas[0].origin()), inversion);
}

std::function<double(double)> never_negative(const Formula& formula) {
  return [&formula](double k) {
    const double value = formula(k);
    require(value >= 0, formula.origin(), ": it is negative at k = ", k);
    return value;
  };
}

}  // namespace

InitialState given_state(const Case& setup, const Domain& domain, const Inversion& inversion) {
  const Initial& given = setup.initial;
  InitialState initial{{CheckedFormula(given.vorticity).sample(domain)}};
  if (const auto& both = given.velocity) {
    add_with_mean_flow(setup, "flow.velocity",
                       field_of_formulas(GivenAs::velocity, *both, domain, inversion), initial);
  }
  if (const auto& psi = given.stream_function) {
    add_with_mean_flow(setup, "flow.stream_function",
                       field_of_formulas(GivenAs::stream_function, {&*psi, 1}, domain, inversion),
                       initial);
  }
  if (given.file) {
    add_with_mean_flow(setup, "initial.file",
                       read_checked(setup.settings, *given.file, domain, inversion), initial);
  }

  for (const TracerFormulas& tracer : setup.tracers) {
    GivenField field = CheckedFormula(tracer.field).sample_with_mean(domain);
    if (tracer.file) {
      const TakenField stored = read_checked(setup.settings, *tracer.file, domain);
      field.fluctuation.add(1, stored.field);
      field.mean += stored.mean[0];
    }
    initial.state.tracers.push_back({std::move(field.fluctuation), field.mean});
  }
  constexpr std::array<double, 2> at_rest{};
  const bool crosses_topography =
      setup.topography && (setup.flow.mean_flow != at_rest || initial.mean_flow != at_rest);
  if (setup.forcing.empty() && !crosses_topography && setup.tracers.empty() &&
      !setup.flow.random_forcing && !given.spectrum && !given.covariance &&
      initial.state.vorticity.norm() == 0) {
    warn(given.vorticity.origin(), ": the flow starts at rest, and nothing forces it");
  }
  return initial;
}

void add_random_vorticity(const Case& setup, const Inversion& inversion, std::uint64_t seed,
                          Field& vorticity) {
  const Initial& initial = setup.initial;
  const Domain& domain = vorticity.domain();
  if (!initial.spectrum && !initial.covariance) return;
  const char* key = initial.spectrum ? "initial.spectrum" : "initial.covariance";
  Field field(domain);
  if (const auto& spectrum = initial.spectrum) {
    field = inversion.with_energy_of(domain.random_vorticity(never_negative(*spectrum), seed));
    warn_if_any(spectrum->origin(), "tail",
                spectrum_warning([&](double k) { return spectrum->unchecked(k); }, domain.grid()));
  }
  if (const auto& covariance = initial.covariance) {
    field.add(1, domain.gaussian_field(never_negative(*covariance), seed));
    warn_if_any(
        covariance->origin(), "tail",
        covariance_warning([&](double k) { return covariance->unchecked(k); }, domain.grid()));
  }
  if (initial.energy) {
    const double energy = inversion.mean_energy(field);
    require(is_positive(energy), setup.settings.origin(key), ": it has no energy on this grid");
    N_VScale(std::sqrt(*initial.energy / energy), field.vector(), field.vector());
  }
  add_checked(setup, initial.energy ? "initial.energy" : key, field, vorticity);
}

}  // namespace ierk::program
