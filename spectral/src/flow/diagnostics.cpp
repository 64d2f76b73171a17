// The model's budgets and spectra.
#include <ierk/detail/message.hpp>
#include "flow/navier_stokes.hpp"

namespace ierk {

void NavierStokes::require_own(const Field& field) const {
  require(&field.domain().parts() == &domain_.parts(), "the field belongs to another domain");
}

Field NavierStokes::forcing_at(double time) {
  const Owned<N_Vector> forcing = kernels_->new_vector();
  N_VConst(0, forcing.get());
  add_forcing(time, 1, forcing.get());
  return kernels_->export_field(forcing.get());
}

Field NavierStokes::convection_of(const Field& vorticity) {
  const Owned<N_Vector> convection = kernels_->new_vector();
  kernels_->set_convection(kernels_->vector_of(vorticity).get(), convection.get());
  return kernels_->export_field(convection.get());
}

Diagnostics NavierStokes::diagnostics(const Field& vorticity, double time) {
  require_own(vorticity);
  const Modes& modes = domain_.parts().modes;
  const Field forcing = forcing_at(time);
  const Complex* g = coefficients(forcing.vector());
  const Complex* omega = coefficients(vorticity.vector());

  constexpr std::size_t count = 8;
  const auto means = domain_.parts().sum_over_modes(count, [&](const Mode& mode, double* sums) {
    const Wavevector<double> k = modes.wavevector(mode.i, mode.j);
    const Coefficient w = from_std(omega[mode.place]);
    const Rates<double> injection = work_of(from_std(g[mode.place]), k, w);
    const Rates<double> dissipation = work_of(-linear_symbol(damping_, mode.k_squared()) * w, k, w);
    const bool is_outer =
        mode.i > 0.9 * modes.x.highest || std::abs(mode.j) > 0.9 * modes.y.highest;
    const std::array<double, count> terms{energy(k, w),
                                          enstrophy(w),
                                          mode.k_squared() * enstrophy(w),
                                          injection.energy,
                                          dissipation.energy,
                                          injection.enstrophy,
                                          dissipation.enstrophy,
                                          is_outer ? enstrophy(w) : 0};
    for (std::size_t n = 0; n < count; ++n) sums[n] += terms[n] / modes.area;
  });

  Diagnostics result{means[0], means[1], means[2], means[3],
                     means[4], means[5], means[6], means[1] > 0 ? means[7] / means[1] : 0};
  if (!domain_.grid().dealias) {
    result.energy_dissipation -=
        N_VDotProd(stream_function(vorticity).vector(), convection_of(vorticity).vector()) /
        modes.area;
  }
  // White noise has no value at an instant, only a mean rate.
  if (const RandomForce* noise = white_noise()) {
    result.energy_injection += noise->mean_energy_injection();
    result.enstrophy_injection += noise->mean_enstrophy_injection();
  }
  return result;
}

Spectra NavierStokes::spectra(const Field& vorticity) {
  require_own(vorticity);
  const Modes& modes = domain_.parts().modes;
  const Field tendency = convection_of(vorticity);
  const Complex* omega = coefficients(vorticity.vector());
  const Complex* gain = coefficients(tendency.vector());

  const std::size_t shells = modes.shells();
  const auto sums = domain_.parts().sum_over_modes(3 * shells, [&](const Mode& mode, double* all) {
    double* shell = all + std::ptrdiff_t{3} * modes.shell_of(mode.k_squared());
    const Wavevector<double> k = modes.wavevector(mode.i, mode.j);
    const Coefficient w = from_std(omega[mode.place]);
    const Rates<double> transfer = work_of(from_std(gain[mode.place]), k, w);
    shell[0] += energy(k, w);
    shell[1] += transfer.energy;
    shell[2] += transfer.enstrophy;
  });

  Spectra result;
  double energy_flux = 0;  // what the shells so far lose to the rest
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
