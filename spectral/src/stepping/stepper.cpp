#include "stepping/stepper.hpp"

#include <limits>

#include <ierk/detail/arkode.hpp>
#include <ierk/detail/report.hpp>
namespace ierk {
namespace {

double norm_of(N_Vector vector) { return std::sqrt(N_VDotProd(vector, vector)); }

}  // namespace

double Segment::inside(double time) const {
  const auto margin = [](double end) {
    return std::max(4 * std::numeric_limits<double>::epsilon() * std::abs(end),
                    std::numeric_limits<double>::min());
  };
  if (std::abs(time - start) <= margin(start)) return start + margin(start);
  if (time >= stop - margin(stop) && time <= stop + 64 * margin(stop)) return stop - margin(stop);
  return time;
}

template <class Work>
int Stepper::attempt(const Work& work) noexcept {
  try {
    work();
    return 0;
  } catch (...) {
    failure_ = std::current_exception();
    return -1;
  }
}

template <void (NavierStokes::*terms)(double, N_Vector, N_Vector)>
int Stepper::evaluate(double time, N_Vector vorticity, N_Vector tendency, void* self) noexcept {
  auto& stepper = *static_cast<Stepper*>(self);
  return stepper.attempt([&] {
    stepper.stage_solver_.discard_work();
    (stepper.model_.*terms)(stepper.segment_.inside(time), vorticity, tendency);
  });
}

int Stepper::add_implicit_forcing(double time, double factor, N_Vector vector) noexcept {
  return attempt([&] { model_.add_implicit_forcing(segment_.inside(time), factor, vector); });
}

/// One weight for all modes, so that the error test is on the L2 norm. A tolerance relative to
/// each coefficient would chase the noise in the smallest.
int Stepper::weigh(N_Vector vorticity, N_Vector weights, void* self) noexcept {
  const auto& stepper = *static_cast<Stepper*>(self);
  const double allowed = stepper.relative_tolerance_ * stepper.norm_ + stepper.absolute_tolerance_;
  N_VConst(std::sqrt(static_cast<double>(N_VGetLength(vorticity))) / allowed, weights);
  return 0;
}

Stepper::Stepper(NavierStokes& model, Owned<N_Vector> vorticity, double time,
                 const Stepping& stepping)
    : model_(model),
      state_(std::move(vorticity)),
      time_(time),
      norm_(norm_of(state())),
      relative_tolerance_(stepping.tolerance),
      absolute_tolerance_(stepping.absolute_tolerance *
                          std::sqrt(model.domain().parts().modes.area)),
      stage_solver_(*this, context()),
      arkode_(allocated(ARKStepCreate(evaluate<&NavierStokes::explicit_terms>,
                                      evaluate<&NavierStokes::implicit_terms>, time, state(),
                                      context()))) {
  require_of({"vorticity"}, std::isfinite(norm_),
             "the initial vorticity is too large, or not finite");
  set_method(arkode(), make_method(stepping.method));  // its warnings are for the caller to show
  confirm(ARKodeSetUserData(arkode(), this));
  confirm(ARKodeWFtolerances(arkode(), weigh));
  confirm(ARKodeSetMaxHnilWarns(arkode(), -1));
  // Above the third degree, output would cost evaluations; white noise has no derivative to use.
  confirm(ARKodeSetInterpolantDegree(arkode(), model.white_noise() != nullptr ? 1 : 3));
  confirm(ARKodeSetNonlinearSolver(arkode(), stage_solver_.handle()));
}

void Stepper::enter(const Segment& segment) {
  segment_ = segment;
  confirm(ARKodeReset(arkode(), time_, state()));
  confirm(ARKodeSetStopTime(arkode(), segment.stop));
}

void Stepper::step() {
  double reached = time_;
  confirm(ARKodeEvolve(arkode(), segment_.stop, state(), &reached, ARK_ONE_STEP));
  time_ = reached;
  norm_ = norm_of(state());
}

Field Stepper::interpolate(double time) {
  const Owned<N_Vector> result = model_.kernels().new_vector();
  confirm(ARKodeGetDky(arkode(), time, 0, result.get()));
  return model_.kernels().export_field(result.get());
}

void Stepper::confirm(int flag) {
  if (flag >= 0) return;
  const std::string reported = std::exchange(model_.domain().parts().space->context->error, {});
  if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
  if (flag == SUN_ERR_ARG_INCOMPATIBLE) throw BadInput(reported);
  throw std::runtime_error(concat("the integrator failed at t = ", time_, ": ", reported));
}

}  // namespace ierk
