// Reading and setting ARKStep's tables, and the form in which new ones can replace them.
#pragma once

#include <array>

#include "arkode/settings.hpp"

namespace ierk {

/// The implicit and the explicit table; null where there is none.
std::array<ARKodeButcherTable, 2> live_tables(void* arkode_mem);
Method live_method(void* arkode_mem);

/// The tables that ARKStep chooses when it has none.
Method default_method(const IntegratorSettings& settings);

/// ARKStepSetTables, for a method that lacks the parts which the integrator lacks.
void set_tables(void* arkode_mem, const Method& method);

/// The method without the parts that the integrator lacks. Throws BadInput if the rest is unfit.
Method parts_in_use(Method method, const IntegratorSettings& settings, bool needs_embedding);

/// The method in a form that can follow `present` in a storage of `stages` stages. Throws BadInput
/// if there is none.
Method fit_to_storage(Method method, int stages, const Method& present);

/// Puts idle stages in front until there are `stages`.
void pad(Method& method, int stages);

/// Whether ARKStep takes the last stage as the result, and as the next step's first stage.
bool reuses_last_stage(const Method& method);

int stages_of(const Method& method);

}  // namespace ierk
