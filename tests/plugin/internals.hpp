// For tests that look at an integrator through the plugin's private headers.
#pragma once

#include "arkode/settings.hpp"
#include "host.hpp"
#include "tables/reshaping.hpp"
#include "tables/tables.hpp"

namespace ierk::test {

/// By ARKODE's own call, which ierk does not see.
inline void set_plain_tables(void* arkode_mem, const Method& method) {
  const auto implicit = to_arkode(method.implicit_part, method.order, method.embedded_order);
  const auto explicit_ = to_arkode(method.explicit_part, method.order, method.embedded_order);
  ARKStepSetTables(arkode_mem, method.order, method.embedded_order, implicit.get(),
                   explicit_.get());
}

inline Method method_in_use(const Host& host) {
  const auto [implicit, explicit_] = live_tables(host.mem);
  return from_arkode(implicit, explicit_);
}

}  // namespace ierk::test
