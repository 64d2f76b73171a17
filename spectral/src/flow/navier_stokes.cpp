#include "flow/navier_stokes.hpp"

#include <ierk/detail/message.hpp>

namespace ierk {
namespace {

Damping damping_of(const Flow& flow, const Modes& modes) {
  require_of({"flow.hyperviscosity_order"}, flow.hyperviscosity_order >= 1,
             "the hyperviscosity's order must be 1 or more");
  const double highest = modes.x.top() * modes.x.top() + modes.y.top() * modes.y.top();
  const auto check_term = [&](const std::string& name, double factor, const Damping& alone) {
    require_of({"flow." + name}, is_nonnegative(factor), "the ", name, " must be 0 or more, not ",
               factor);
    require_of({"flow." + name}, -linear_symbol(alone, highest) < 1e150,
               "the damping of the highest mode overflows; lower the ", name,
               alone.hyperviscosity > 0 ? " or its order" : "");
  };
  check_term("viscosity", flow.viscosity, {.viscosity = flow.viscosity});
  check_term("hyperviscosity", flow.hyperviscosity,
             {.hyperviscosity = flow.hyperviscosity, .order = flow.hyperviscosity_order});
  check_term("drag", flow.drag, {.drag = flow.drag});
  return {flow.viscosity, flow.hyperviscosity, flow.hyperviscosity_order, flow.drag};
}

Field tabulate_symbol(const Domain& domain, const Damping& damping) {
  Field symbol(domain);
  Complex* out = coefficients(symbol.vector());
  domain.parts().for_each_mode([&](const Mode& mode) {
    const double rate = linear_symbol(damping, mode.k_squared());
    out[mode.place] = {rate, rate};  // it multiplies the real and the imaginary part
  });
  return symbol;
}

}  // namespace

NavierStokes::NavierStokes(const Domain& domain, std::unique_ptr<FlowKernels> kernels,
                           const Flow& flow, bool implicit_forcing)
    : domain_(domain),
      kernels_(std::move(kernels)),
      damping_(damping_of(flow, domain.parts().modes)),
      beta_(flow.beta),
      implicit_forcing_(implicit_forcing),
      symbol_(kernels_->vector_of(tabulate_symbol(domain, damping_))),
      forcing_(domain, *kernels_, flow) {
  require_of({"flow.beta"}, std::isfinite(beta_), "beta must be finite");
  if (flow.random_forcing) random_.emplace(domain, *kernels_, *flow.random_forcing);
}

void NavierStokes::explicit_terms(double time, N_Vector vorticity, N_Vector tendency) {
  convective_frequency_ = kernels_->set_convection(vorticity, tendency);
  ++evaluations_;
  if (beta_ != 0) kernels_->add_beta_term(beta_, vorticity, tendency);
  if (!implicit_forcing_) forcing_bound_ = std::max(forcing_bound_, add_forcing(time, 1, tendency));
}

void NavierStokes::implicit_terms(double time, N_Vector vorticity, N_Vector tendency) {
  N_VProd(symbol(), vorticity, tendency);
  add_implicit_forcing(time, 1, tendency);
}

void NavierStokes::add_implicit_forcing(double time, double factor, N_Vector tendency) {
  double bound = implicit_forcing_ ? add_forcing(time, factor, tendency) : 0;
  // On the explicit side, the reused last evaluation would carry one step's noise into the next.
  if (RandomForce* noise = white_noise()) bound += noise->add(time, factor, tendency);
  forcing_bound_ = std::max(forcing_bound_, bound);
}

/// All of g but white noise. Returns a bound on its norm.
double NavierStokes::add_forcing(double time, double factor, N_Vector tendency) {
  const double bound = forcing_.add(time, factor, tendency);
  return bound + (random_ && !random_->is_white() ? random_->add(time, factor, tendency) : 0);
}

double NavierStokes::frequency() const {
  const double rossby = std::abs(beta_) / domain_.parts().modes.x.unit;
  return domain_.communicator().max(convective_frequency_) + rossby;
}

}  // namespace ierk
