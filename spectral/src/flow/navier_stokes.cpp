//   w_t = -u.grad(w) - beta v                                     explicit
//         + (viscosity lap - hyperviscosity (-lap)^n - drag) w    implicit
//         + g                                                     either
#include "flow/navier_stokes.hpp"

#include <ierk/detail/message.hpp>

namespace ierk {
namespace {

Field linear_symbol(const Domain& domain, const Flow& flow) {
  require(is_nonnegative(flow.viscosity), "the viscosity must be 0 or more, not ", flow.viscosity);
  require(is_nonnegative(flow.hyperviscosity), "the hyperviscosity must be 0 or more, not ",
          flow.hyperviscosity);
  require(flow.hyperviscosity_order >= 1, "the hyperviscosity's order must be 1 or more");
  require(is_nonnegative(flow.drag), "the drag must be 0 or more, not ", flow.drag);

  Field symbol(domain);
  Complex* out = coefficients(symbol.vector());
  domain.parts().for_each_mode([&](const Mode& mode) {
    const double k2 = mode.k_squared();
    const double hyper = flow.hyperviscosity > 0 ? std::pow(k2, flow.hyperviscosity_order) : 0;
    const double rate = -flow.viscosity * k2 - flow.hyperviscosity * hyper - flow.drag;
    out[mode.place] = {rate, rate};  // it multiplies the real and the imaginary part
  });
  require(N_VMaxNorm(symbol.vector()) < 1e150, "the damping of the highest mode overflows; ",
          "lower the viscosity, the hyperviscosity or its order");
  return symbol;
}

}  // namespace

NavierStokes::NavierStokes(const Domain& domain, const Flow& flow, bool implicit_forcing)
    : domain_(domain),
      beta_(flow.beta),
      implicit_forcing_(implicit_forcing),
      symbol_(linear_symbol(domain, flow)),
      convection_(domain),
      forcing_(domain, flow) {
  require(std::isfinite(beta_), "beta must be finite");
  if (flow.random_forcing) stirring_.emplace(domain, *flow.random_forcing);
}

void NavierStokes::explicit_terms(double time, N_Vector vorticity, N_Vector tendency) {
  convective_frequency_ = convection_.evaluate(vorticity, tendency);
  ++evaluations_;
  if (beta_ != 0) add_beta_term(vorticity, tendency);
  if (!implicit_forcing_) forcing_bound_ = std::max(forcing_bound_, add_forcing(time, tendency));
}

void NavierStokes::implicit_terms(double time, N_Vector vorticity, N_Vector tendency) {
  N_VProd(symbol(), vorticity, tendency);
  double bound = implicit_forcing_ ? add_forcing(time, tendency) : 0;
  // On the explicit side, the reused last evaluation would carry one step's noise into the next.
  if (Stirring* noise = white_noise()) bound += noise->add(time, tendency);
  forcing_bound_ = std::max(forcing_bound_, bound);
}

/// -beta v = beta psi_x
void NavierStokes::add_beta_term(N_Vector vorticity, N_Vector tendency) const {
  const Axis& x = domain_.parts().modes.x;
  const Complex* omega = coefficients(vorticity);
  Complex* out = coefficients(tendency);
  domain_.parts().for_each_mode([&](const Mode& mode) {
    out[mode.place] +=
        beta_ * x.derivative(mode.i) * times_i(invert_laplacian(mode, omega[mode.place]));
  });
}

/// All of g but white noise. Returns a bound on its norm.
double NavierStokes::add_forcing(double time, N_Vector tendency) {
  const double bound = forcing_.add(time, tendency);
  return bound + (stirring_ && !stirring_->is_white() ? stirring_->add(time, tendency) : 0);
}

double NavierStokes::frequency() const {
  const double rossby = std::abs(beta_) / domain_.parts().modes.x.unit;
  return domain_.communicator().max(convective_frequency_) + rossby;
}

}  // namespace ierk
