// The model's budgets and spectra.
#include <ierk/detail/message.hpp>
#include "flow/navier_stokes.hpp"

namespace ierk {
namespace {

double inner(Complex a, Complex b) { return a.real() * b.real() + a.imag() * b.imag(); }

}  // namespace

void NavierStokes::require_own(const Field& field) const {
  require(&field.domain().parts() == &domain_.parts(), "the field belongs to another domain");
}

Diagnostics NavierStokes::diagnostics(const Field& vorticity, double time) {
  require_own(vorticity);
  const Modes& modes = domain_.parts().modes;
  const Field forcing(domain_);
  add_forcing(time, forcing.vector());
  const Complex* g = coefficients(forcing.vector());
  const Complex* omega = coefficients(vorticity.vector());
  const Complex* rate = coefficients(symbol());

  constexpr std::size_t count = 8;
  const auto means = domain_.parts().sum_over_modes(count, [&](const Mode& mode, double* sums) {
    const Complex w = omega[mode.place];
    const Complex psi = invert_laplacian(mode, w);
    const Complex damping = -rate[mode.place].real() * w;
    const bool is_outer =
        mode.i > 0.9 * modes.x.highest || std::abs(mode.j) > 0.9 * modes.y.highest;
    const std::array<double, count> terms{
        inner(psi, w) / 2,                   // energy
        inner(w, w) / 2,                     // enstrophy
        mode.k_squared() * inner(w, w) / 2,  // palinstrophy
        inner(psi, g[mode.place]),           // energy injection
        inner(psi, damping),                 // energy dissipation
        inner(w, g[mode.place]),             // enstrophy injection
        inner(w, damping),                   // enstrophy dissipation
        is_outer ? inner(w, w) / 2 : 0,
    };
    for (std::size_t n = 0; n < count; ++n) sums[n] += terms[n] / modes.area;
  });

  Diagnostics result{means[0], means[1], means[2], means[3],
                     means[4], means[5], means[6], means[1] > 0 ? means[7] / means[1] : 0};
  if (const Stirring* noise = white_noise()) {  // it has no value at an instant, only a mean rate
    result.energy_injection += noise->mean_energy_injection();
    result.enstrophy_injection += noise->mean_enstrophy_injection();
  }
  return result;
}

Spectra NavierStokes::spectra(const Field& vorticity) {
  require_own(vorticity);
  const Modes& modes = domain_.parts().modes;
  const Field tendency(domain_);
  convection_.evaluate(vorticity.vector(), tendency.vector());
  const Complex* omega = coefficients(vorticity.vector());
  const Complex* gain = coefficients(tendency.vector());

  const std::size_t shells = modes.shells();
  const auto sums = domain_.parts().sum_over_modes(3 * shells, [&](const Mode& mode, double* all) {
    double* shell = all + std::ptrdiff_t{3} * modes.shell_of(mode.k_squared());
    const Complex psi = invert_laplacian(mode, omega[mode.place]);
    shell[0] += inner(psi, omega[mode.place]) / 2;
    shell[1] += inner(psi, gain[mode.place]);
    shell[2] += inner(omega[mode.place], gain[mode.place]);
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
