// The C interface to the tables.
#include <ierk/detail/arkode.hpp>
#include <ierk/detail/report.hpp>

#include "arkode/integrator.hpp"
#include "tables/tables.hpp"

using namespace ierk;

namespace {

Method look_up(const char* name, SUNContext context, const char* function) {
  require_pointer(name, "name");
  Method method = make_method(name);
  for (const std::string& warning : method.warnings) warn(context, function, warning);
  return method;
}

}  // namespace

void ierk::set_method(void* arkode_mem, const Method& method) {
  const std::shared_ptr<Integrator> integrator = Integrator::of(arkode_mem);
  integrator->method().set(method);
  integrator->guard_against_missing_solver();
}

int IERKSetMethod(void* arkode_mem, const char* name) {
  SUNContext context = integrator_context(arkode_mem);
  return guarded(context, __func__,
                 [&] { set_method(arkode_mem, look_up(name, context, "IERKSetMethod")); });
}

int IERKSetTables(void* arkode_mem, ARKodeButcherTable Bi, ARKodeButcherTable Be) {
  return guarded(integrator_context(arkode_mem), __func__,
                 [&] { set_method(arkode_mem, from_arkode(Bi, Be)); });
}

int IERKReserveStages(void* arkode_mem, int stages) {
  return guarded(integrator_context(arkode_mem), __func__, [&] {
    const std::shared_ptr<Integrator> integrator = Integrator::of(arkode_mem);
    integrator->method().reserve(stages);
    integrator->guard_against_missing_solver();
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
