// The C interface to the tables.
#include <ierk/extension.hpp>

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

void set(void* arkode_mem, const Method& method, InstalledMethod::Start start) {
  const IntegratorSettings settings = read_settings(arkode_mem);
  Integrator::of(arkode_mem, &settings)->method().set(method, start, settings);
}

}  // namespace

void ierk::set_tables(void* arkode_mem, const Method& method) {
  set(arkode_mem, method, InstalledMethod::Start::reused);
}

int IERKSetMethod(void* arkode_mem, const char* name) {
  SUNContext context = integrator_context(arkode_mem);
  return guarded(context, __func__, [&] {
    set(arkode_mem, look_up(name, context, "IERKSetMethod"), InstalledMethod::Start::afresh);
  });
}

int IERKSetTables(void* arkode_mem, ARKodeButcherTable Bi, ARKodeButcherTable Be) {
  return guarded(integrator_context(arkode_mem), __func__,
                 [&] { set_tables(arkode_mem, from_arkode(Bi, Be)); });
}

int IERKReserveStages(void* arkode_mem, int stages) {
  return guarded(integrator_context(arkode_mem), __func__, [&] {
    const IntegratorSettings settings = read_settings(arkode_mem);
    Integrator::of(arkode_mem, &settings)->method().reserve(stages, settings);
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
