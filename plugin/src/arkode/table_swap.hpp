// Setting an integrator's tables without upsetting what ARKStep has stored.
#pragma once

#include "arkode/integrator.hpp"

namespace ierk {

/// The integrator's tables; before any are set, those that ARKStep will choose.
Method current_method(void* arkode_mem, const IntegratorSettings& settings);

/// ARKStepSetTables, for a method that lacks the parts which the integrator lacks.
void install(void* arkode_mem, const Method& method);

/// The method in the form in which it can safely replace the integrator's present one. Throws
/// BadInput if there is none.
Method fit_to_integrator(Method method, void* arkode_mem, const IntegratorSettings& settings);

/// Puts idle stages in front until there are `stages`.
void pad(Method& method, int stages);

int stages_of(const Method& method);

}  // namespace ierk
