// The C interface to the tables.
#include <ierk/detail/report.hpp>
#include "arkode/missing_solver.hpp"
#include "arkode/table_swap.hpp"
#include "controller/controller.hpp"
#include "tables/tables.hpp"

using namespace ierk;

namespace {

Method look_up(const char* name, SUNContext context, const char* function) {
  require_pointer(name, "name");
  Method method = make_method(name);
  for (const std::string& warning : method.warnings) warn(context, function, warning);
  return method;
}

void set_method(void* arkode_mem, const IntegratorSettings& settings, const Method& method) {
  const Method fitted = fit_to_integrator(method, arkode_mem, settings);
  if (Controller* controller = Controller::attached(arkode_mem, settings)) {
    controller->use(fitted);
  } else {
    install(arkode_mem, fitted);
  }
  guard_against_missing_solver(arkode_mem, settings);
}

}  // namespace

int IERKSetMethod(void* arkode_mem, const char* name) {
  SUNContext context = integrator_context(arkode_mem);
  return guarded(context, __func__, [&] {
    const IntegratorSettings settings = read_settings(arkode_mem);
    set_method(arkode_mem, settings, look_up(name, context, "IERKSetMethod"));
  });
}

int IERKSetTables(void* arkode_mem, ARKodeButcherTable Bi, ARKodeButcherTable Be) {
  return guarded(integrator_context(arkode_mem), __func__,
                 [&] { set_method(arkode_mem, read_settings(arkode_mem), from_arkode(Bi, Be)); });
}

int IERKReserveStages(void* arkode_mem, int stages) {
  return guarded(integrator_context(arkode_mem), __func__, [&] {
    const IntegratorSettings settings = read_settings(arkode_mem);
    require(stages >= 1 && stages <= 64, "stages must be from 1 to 64, not ", stages);
    const Controller* controller = Controller::attached(arkode_mem, settings);
    Method method =
        controller != nullptr ? controller->method() : current_method(arkode_mem, settings);
    pad(method, stages);
    set_method(arkode_mem, settings, method);
  });
}

int IERKCreateTables(const char* name, ARKodeButcherTable* Bi, ARKodeButcherTable* Be) {
  return guarded(nullptr, __func__, [&] {
    require_pointer(Bi, "Bi");
    require_pointer(Be, "Be");
    *Bi = *Be = nullptr;
    const Method method = look_up(name, nullptr, "IERKCreateTables");
    auto implicit = to_arkode(method.implicit_part, method.order, method.embedded_order);
    *Be = to_arkode(method.explicit_part, method.order, method.embedded_order).release();
    *Bi = implicit.release();
  });
}
