// The C interface to the controllers, and their SUNAdaptController operations.
#include <ierk/extension.hpp>
#include "controller/controller.hpp"

using namespace ierk;

namespace {

constexpr std::array parameter_names{
    "min_step",    "max_step",           "sensitivity",         "max_growth",
    "delay",       "variance_tolerance", "backtrack_threshold", "cell_volume",
    "exact_solves"};

double& parameter_value(Controller::Parameters& parameters, int parameter) {
  Strategy& s = parameters.strategy;
  const std::array fields{&s.min_step,
                          &s.max_step,
                          &s.sensitivity,
                          &s.max_growth,
                          &s.delay,
                          &s.variance_tolerance,
                          &s.backtrack_threshold,
                          &parameters.cell_volume,
                          &parameters.exact_solves};
  static_assert(fields.size() == parameter_names.size());
  require(parameter >= 0 && parameter < std::ssize(fields), "unknown parameter ", parameter);
  return *fields[parameter];
}

Controller& attached_to(Integrator& integrator) {
  Controller* controller = Controller::attached_to(integrator);
  if (controller == nullptr) refuse("no controller was attached with IERKAttachController");
  return *controller;
}

SUNErrCode estimate_step(SUNAdaptController self, double step, int /*order*/, double dsm,
                         double* next) {
  return guarded(self->sunctx, "SUNAdaptController_EstimateStep",
                 [&] { *next = Controller::of(self).estimate(step, dsm); });
}

SUNErrCode update(SUNAdaptController self, double /*step*/, double /*dsm*/) {
  return guarded(self->sunctx, "SUNAdaptController_UpdateH",
                 [&] { Controller::of(self).update(); });
}

SUNErrCode reset(SUNAdaptController self) {
  return guarded(self->sunctx, "SUNAdaptController_Reset", [&] { Controller::of(self).reset(); });
}

SUNErrCode set_defaults(SUNAdaptController self) {
  return guarded(self->sunctx, "SUNAdaptController_SetDefaults", [&] {
    const Strategy old = Controller::of(self).parameters().strategy;
    Controller::of(self).set_parameters({{old.kind, old.min_step, old.max_step}});
  });
}

SUNErrCode write(SUNAdaptController self, FILE* file) {
  return guarded(self->sunctx, "SUNAdaptController_Write", [&] {
    require_pointer(file, "file");
    Controller::of(self).mark_written();
    Controller::Parameters parameters = Controller::of(self).parameters();
    constexpr std::array names{"ATS", "ATS-LD", "ATS-LDLB"};
    std::fprintf(file, "ierk %s SUNAdaptController:\n", names[parameters.strategy.kind]);
    for (int i = 0; i < std::ssize(parameter_names); ++i) {
      std::fprintf(file, "  %s = %.16g\n", parameter_names[i], parameter_value(parameters, i));
    }
    const IERKControllerStats& stats = Controller::of(self).stats();
    std::fprintf(file,
                 "  steps = %ld\n  held_steps = %ld\n  backtracks = %ld\n  repeated_steps = %ld\n",
                 stats.steps, stats.held_steps, stats.backtracks, stats.repeated_steps);
  });
}

SUNErrCode destroy(SUNAdaptController self) {
  const int flag =
      guarded(self->sunctx, "SUNAdaptController_Destroy", [&] { Controller::of(self).detach(); });
  delete static_cast<Controller*>(self->content);
  SUNAdaptController_DestroyEmpty(self);
  return flag;
}

Owned<SUNAdaptController> create(const Strategy& strategy, SUNContext context) {
  check_sundials_version();
  strategy.validate();
  Owned<SUNAdaptController> self(allocated(SUNAdaptController_NewEmpty(context)));
  self->content = new Controller(self.get());
  self->ops->gettype = [](SUNAdaptController) { return SUN_ADAPTCONTROLLER_H; };
  self->ops->estimatestep = estimate_step;
  self->ops->updateh = update;
  self->ops->reset = reset;
  self->ops->setdefaults = set_defaults;
  self->ops->write = write;
  self->ops->destroy = destroy;
  Controller::of(self.get()).set_parameters({strategy});
  return self;
}

}  // namespace

double ierk::default_value(IERKParameter parameter) {
  Controller::Parameters defaults;
  return parameter_value(defaults, parameter);
}

Controller& Controller::of(SUNAdaptController controller) {
  require_pointer(controller, "controller");
  require(controller->ops != nullptr && controller->ops->estimatestep == estimate_step,
          "the controller was not created by IERKCreateController");
  return *static_cast<Controller*>(controller->content);
}

int IERKCreateController(IERKStrategy strategy, sunrealtype min_step, sunrealtype max_step,
                         SUNContext sunctx, SUNAdaptController* controller) {
  return guarded(sunctx, __func__, [&] {
    require_pointer(controller, "controller");
    *controller = nullptr;
    require_pointer(sunctx, "sunctx");
    *controller = create({strategy, min_step, max_step}, sunctx).release();
  });
}

int IERKUseController(void* arkode_mem, IERKStrategy strategy, sunrealtype min_step,
                      sunrealtype max_step, SUNAdaptController* controller) {
  return guarded(integrator_context(arkode_mem), __func__, [&] {
    if (controller != nullptr) *controller = nullptr;
    const std::shared_ptr<Integrator> integrator = Integrator::of(arkode_mem);
    auto created = create({strategy, min_step, max_step}, integrator_context(arkode_mem));
    Controller::of(created.get()).attach(*integrator);
    if (controller != nullptr) *controller = created.release();
    integrator->keep_alive("controller", std::move(created));
  });
}

int IERKSetControllerParameter(SUNAdaptController controller, IERKParameter parameter,
                               sunrealtype value) {
  return guarded(context_of(controller), __func__, [&] {
    Controller::Parameters parameters = Controller::of(controller).parameters();
    parameter_value(parameters, parameter) = value;
    Controller::of(controller).set_parameters(parameters);
  });
}

int IERKGetControllerParameter(SUNAdaptController controller, IERKParameter parameter,
                               sunrealtype* value) {
  return guarded(context_of(controller), __func__, [&] {
    require_pointer(value, "value");
    Controller::Parameters parameters = Controller::of(controller).parameters();
    *value = parameter_value(parameters, parameter);
  });
}

int IERKAttachController(void* arkode_mem, SUNAdaptController controller) {
  SUNContext context =
      arkode_mem != nullptr ? integrator_context(arkode_mem) : context_of(controller);
  return guarded(context, __func__,
                 [&] { Controller::of(controller).attach(*Integrator::of(arkode_mem)); });
}

int IERKDetachController(void* arkode_mem) {
  return guarded(integrator_context(arkode_mem), __func__,
                 [&] { attached_to(*Integrator::of(arkode_mem)).detach(); });
}

int IERKGetControllerStats(SUNAdaptController controller, IERKControllerStats* stats) {
  return guarded(context_of(controller), __func__, [&] {
    require_pointer(stats, "stats");
    *stats = Controller::of(controller).stats();
  });
}

int IERKGetControllerHistory(SUNAdaptController controller,
                             sunrealtype history[IERK_HISTORY_LENGTH]) {
  return guarded(context_of(controller), __func__, [&] {
    require_pointer(history, "history");
    const Controller::Saved saved = Controller::of(controller).save();
    std::copy(saved.begin(), saved.end(), history);
  });
}

int IERKSetControllerHistory(void* arkode_mem, const sunrealtype history[IERK_HISTORY_LENGTH],
                             sunrealtype next_step) {
  return guarded(integrator_context(arkode_mem), __func__, [&] {
    require_pointer(history, "history");
    Controller::Saved saved;
    std::copy_n(history, saved.size(), saved.begin());
    attached_to(*Integrator::of(arkode_mem)).resume(saved, next_step);
  });
}
