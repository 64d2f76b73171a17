// The model's budgets and spectra.
#include <ierk/checks.hpp>
#include <ierk/message.hpp>

#include "flow/by_mode.hpp"
#include "flow/navier_stokes.hpp"

namespace ierk {
namespace {

bool is_in_highest_tenth(const Modes& modes, const Mode& mode) {
  return 10 * mode.i > 9 * modes.x.highest || 10 * std::abs(mode.j) > 9 * modes.y.highest;
}

double total(const DissipationByTerm& terms) {
  double sum = 0;
  for (const LinearTerm& kind : linear_terms) sum += terms.*kind.dissipation;
  return sum + terms.aliasing + terms.damping + terms.leith + terms.smagorinsky + terms.topography;
}

}  // namespace

void NavierStokes::require_same_domain(const Field& field) const {
  require(&field.domain().parts() == &domain_.parts(), "the field belongs to another domain");
}

void NavierStokes::require_complete(const FlowState& state) const {
  require_same_domain(state.vorticity);
  require(std::ssize(state.tracers) == tracers_, "the state lacks its tracers");
  for (const TracerField& tracer : state.tracers) require_same_domain(tracer.fluctuation);
}

Field NavierStokes::forcing_at(int field, double time) {
  const Owned<N_Vector> forcing = kernels_->new_vector(field);
  N_VConst(0, forcing.get());
  add_forcing(field, time, 1, forcing.get());
  return kernels_->export_field(forcing.get());
}

/// Each term is evaluated alone. The topography's term includes the mean flow over it.
void NavierStokes::add_work_of_nonlinear_terms(const Field& vorticity, Diagnostics& result) {
  const Modes& modes = domain_.parts().modes;
  const std::optional<Field>& topography = nonlinear_.topography();
  if (domain_.grid().dealias && !topography && nonlinear_.closures().empty()) return;
  const Field psi = inversion_.stream_function(vorticity);
  const auto loss = [&](const Field& field, const Field& term) {
    return -N_VDotProd(field.vector(), term.vector()) / modes.area;
  };
  const auto count = [&](double DissipationByTerm::*member, const Field& term) {
    result.energy_dissipation_by_term.*member = loss(psi, term);
    result.enstrophy_dissipation_by_term.*member = loss(vorticity, term);
  };
  if (!domain_.grid().dealias) {
    result.energy_dissipation_by_term.aliasing =
        loss(psi, nonlinear_.convection(vorticity, vorticity));
  }
  for (const NonlinearTerms::Closure& closure : nonlinear_.closures())
    count(closure.dissipation, nonlinear_.term_of(closure, vorticity));
  if (!topography) return;
  const Field term = nonlinear_.convection(vorticity, *topography);
  const Complex* height = coefficients(topography->vector());
  Complex* values = coefficients(term.vector());
  domain_.parts().for_each_mode([&](const Mode& mode) {
    values[mode.place] += to_std(background_terms(
        fields_[0].background, modes.wavevector(mode.i, mode.j), {}, from_std(height[mode.place])));
  });
  count(&DissipationByTerm::topography, term);
  result.potential_enstrophy +=
      -loss(vorticity, *topography) + rms(*topography) * rms(*topography) / 2;
}

/// Sums what each mode holds, gains from the forcing, and loses to the damping.
Diagnostics NavierStokes::sums_over_modes(const FlowState& state, double time) {
  const Field& vorticity = state.vorticity;
  require_same_domain(vorticity);
  const Modes& modes = domain_.parts().modes;
  const bool is_forced =
      feedback_ || fields_[0].forcing.is_present() || (random_ && !random_->is_white());
  std::optional forcing = is_forced ? std::optional(forcing_at(0, time)) : std::nullopt;
  if (forcing && feedback_) forcing->add(1, feedback_at(time, state).vorticity);
  const Complex* g = forcing ? coefficients(forcing->vector()) : nullptr;
  const Complex* omega = coefficients(vorticity.vector());
  const Damping& damping = fields_[0].damping;
  const Domain::Parts& parts = domain_.parts();

  enum Sum : std::size_t {
    energies,
    enstrophies,
    palinstrophies,
    outer,
    energy_in,
    enstrophy_in,
    count
  };
  auto means = parts.sum_over_modes<count>([&](const Mode& mode, double* sums) {
    const Wavevector<double> k = wavevector(modes, mode, inversion_);
    const Coefficient w = from_std(omega[mode.place]);
    sums[energies] += energy(k, w);
    sums[enstrophies] += enstrophy(w);
    sums[palinstrophies] += mode.k_squared() * enstrophy(w);
    if (is_in_highest_tenth(modes, mode)) sums[outer] += enstrophy(w);
    if (g == nullptr) return;
    const Rates<double> injection = work_of(from_std(g[mode.place]), k, w);
    sums[energy_in] += injection.energy;
    sums[enstrophy_in] += injection.enstrophy;
  });
  for (double& mean : means) mean /= modes.area;
  Diagnostics result{
      .energy = means[energies],
      .enstrophy = means[enstrophies],
      .palinstrophy = means[palinstrophies],
      .energy_injection = means[energy_in],
      .enstrophy_injection = means[enstrophy_in],
      .unresolved_share = means[enstrophies] > 0 ? means[outer] / means[enstrophies] : 0,
      .potential_enstrophy = means[enstrophies]};

  const auto add_loss = [&](double DissipationByTerm::*member, const auto& rate_of) {
    const auto losses = parts.sum_over_modes<2>([&](const Mode& mode, double* sums) {
      const Coefficient w = from_std(omega[mode.place]);
      const double rate = 2 * rate_of(mode);
      sums[0] += rate * energy(wavevector(modes, mode, inversion_), w);
      sums[1] += rate * enstrophy(w);
    });
    result.energy_dissipation_by_term.*member = losses[0] / modes.area;
    result.enstrophy_dissipation_by_term.*member = losses[1] / modes.area;
  };
  for (const Damping::Term& term : damping.terms())
    add_loss(term.kind->dissipation, [&](const Mode& mode) { return term.rate(mode.k_squared()); });
  if (damping.has_further_rates())
    add_loss(&DissipationByTerm::damping,
             [&](const Mode& mode) { return damping.further_rate(mode); });
  return result;
}

Diagnostics NavierStokes::diagnostics(const FlowState& state, double time) {
  Diagnostics result = sums_over_modes(state, time);
  add_work_of_nonlinear_terms(state.vorticity, result);
  result.energy_dissipation = total(result.energy_dissipation_by_term);
  result.enstrophy_dissipation = total(result.enstrophy_dissipation_by_term);
  // White noise has no value at an instant, only a mean rate.
  if (random_ && random_->is_white()) {
    result.energy_injection += random_->mean_energy_injection();
    result.enstrophy_injection += random_->mean_enstrophy_injection();
  }
  return result;
}

std::vector<TracerDiagnostics> NavierStokes::tracer_diagnostics(const FlowState& state,
                                                                double time) {
  require_complete(state);
  const std::optional fed =
      feedback_ && tracers_ > 0 ? std::optional(feedback_at(time, state)) : std::nullopt;
  const Modes& modes = domain_.parts().modes;
  std::vector<TracerDiagnostics> results;
  for (int field = 1; field <= tracers_; ++field) {
    const TracerField& tracer = state.tracers[field - 1];
    Field forcing = forcing_at(field, time);
    if (fed) forcing.add(1, fed->tracers[field - 1].fluctuation);
    const Complex* source = coefficients(forcing.vector());
    const Complex* omega = coefficients(state.vorticity.vector());
    const Complex* values = coefficients(tracer.fluctuation.vector());
    const auto sums = domain_.parts().sum_over_modes<4>([&](const Mode& mode, double* all) {
      const Coefficient c = from_std(values[mode.place]);
      const Coefficient drive =
          from_std(source[mode.place]) + background_terms(fields_[field].background,
                                                          wavevector(modes, mode, inversion_),
                                                          from_std(omega[mode.place]), c);
      all[0] += inner(c, c);
      all[1] += 2 * inner(c, drive);
      all[2] += 2 * fields_[field].damping.rate(mode) * inner(c, c);
      all[3] += is_in_highest_tenth(modes, mode) ? inner(c, c) : 0;
    });
    results.push_back({tracer.mean, sums[0] / modes.area, sums[1] / modes.area,
                       sums[2] / modes.area, sums[0] > 0 ? sums[3] / sums[0] : 0});
  }
  return results;
}

double unresolved_share(const Field& field) {
  const Modes& modes = field.domain().parts().modes;
  const Complex* values = coefficients(field.vector());
  const auto sums = field.domain().parts().sum_over_modes<2>([&](const Mode& mode, double* all) {
    const Coefficient c = from_std(values[mode.place]);
    all[0] += is_in_highest_tenth(modes, mode) ? 0 : inner(c, c);
    all[1] += is_in_highest_tenth(modes, mode) ? inner(c, c) : 0;
  });
  return sums[1] > 0 ? sums[1] / (sums[0] + sums[1]) : 0;
}

std::vector<double> variance_spectrum(const Field& field) {
  const Modes& modes = field.domain().parts().modes;
  const Complex* values = coefficients(field.vector());
  const auto sums =
      field.domain().parts().sum_over_modes(modes.shells(), [&](const Mode& mode, double* all) {
        all[modes.shell_of(mode.k_squared())] +=
            std::norm(values[mode.place]) / (modes.area * modes.shell_width());
      });
  return {sums.begin() + 1, sums.end()};
}

Spectra NavierStokes::spectra(const Field& vorticity) {
  require_same_domain(vorticity);
  const Modes& modes = domain_.parts().modes;
  std::optional<Field> whole = nonlinear_.topography();
  if (whole) whole->add(1, vorticity);
  const Field& carried = whole ? *whole : vorticity;
  const Field tendency = nonlinear_.convection(vorticity, carried);
  const Complex* potential = coefficients(carried.vector());
  const Complex* omega = coefficients(vorticity.vector());
  const Complex* gain = coefficients(tendency.vector());

  const std::size_t shells = modes.shells();
  const auto sums = domain_.parts().sum_over_modes(3 * shells, [&](const Mode& mode, double* all) {
    double* shell = all + std::ptrdiff_t{3} * modes.shell_of(mode.k_squared());
    const Wavevector<double> k = wavevector(modes, mode, inversion_);
    const Coefficient w = from_std(omega[mode.place]);
    const Coefficient transfer = from_std(gain[mode.place]);
    shell[0] += energy(k, w);
    shell[1] += work_of(transfer, k, w).energy;
    shell[2] += inner(from_std(potential[mode.place]), transfer);
  });

  Spectra result;
  double energy_flux = 0;  // This is what the shells so far lose to the rest.
  double enstrophy_flux = 0;
  for (std::size_t shell = 1; shell < shells; ++shell) {
    result.wavenumber.push_back(static_cast<double>(shell) * modes.shell_width());
    result.energy.push_back(sums[3 * shell] / (modes.area * modes.shell_width()));
    result.energy_flux.push_back(energy_flux -= sums[3 * shell + 1] / modes.area);
    result.enstrophy_flux.push_back(enstrophy_flux -= sums[3 * shell + 2] / modes.area);
  }
  return result;
}

}  // namespace ierk
