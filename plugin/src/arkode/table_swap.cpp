#include "arkode/table_swap.hpp"

#include <array>
#include <limits>

#include <ierk/detail/report.hpp>
#include "tables/tables.hpp"

namespace ierk {
namespace {

/// The table for `order` out of ARKStep's defaults, which start at `lowest_order`. Like ARKStep,
/// it falls back on the highest.
int default_table(std::initializer_list<int> tables, int lowest_order, int order) {
  const auto index = static_cast<std::size_t>(order - lowest_order);
  return std::data(tables)[std::min(index, tables.size() - 1)];
}

void pad(Table& table, int stages) {
  if (table.stages() == 0 || table.stages() >= stages) return;
  const std::size_t idle = stages - table.stages();
  const auto shift = [&](Vector& row) { row.insert(row.begin(), row.empty() ? 0 : idle, 0.0); };
  std::for_each(table.a.begin(), table.a.end(), shift);
  table.a.insert(table.a.begin(), idle, Vector(stages));
  shift(table.b);
  shift(table.c);
  shift(table.d);
}

/// Moves one coefficient just past ARKODE's test for stiff accuracy, about 3e-14. The weights,
/// which then form the result, stay exact.
void forbid_reuse(Method& method) {
  Table& table = method.explicit_part.stages() > 0 ? method.explicit_part : method.implicit_part;
  table.a.back()[0] = table.b[0] + 128 * std::numeric_limits<double>::epsilon() *
                                       std::max(1.0, std::abs(table.b[0]));
}

void fit_part(Table& table, bool is_used, bool needs_embedding, const char* name) {
  if (!is_used) {
    table = {};
    return;
  }
  require(table.stages() > 0, name, " is NULL, but the integrator has such a part");
  require(is_finite(table), name, " holds a value that is not finite");
  require(!needs_embedding || !table.d.empty(), name,
          " has no embedding, which an adaptive run needs");
}

}  // namespace

bool reuses_last_stage(const Method& method) {
  return is_stiffly_accurate(method.implicit_part) && is_stiffly_accurate(method.explicit_part);
}

int stages_of(const Method& method) {
  return std::max(method.implicit_part.stages(), method.explicit_part.stages());
}

std::array<ARKodeButcherTable, 2> live_tables(void* arkode_mem) {
  std::array<ARKodeButcherTable, 2> tables{};
  check(ARKStepGetCurrentButcherTables(arkode_mem, &tables.front(), &tables.back()),
        "get the tables");
  return tables;
}

Method live_method(void* arkode_mem) {
  const auto [implicit, explicit_] = live_tables(arkode_mem);
  return from_arkode(implicit, explicit_);
}

Method default_method(const IntegratorSettings& settings) {
  const bool additive = settings.has_implicit_part && settings.has_explicit_part;
  const int implicit_id =
      additive
          ? default_table({ARKSTEP_DEFAULT_ARK_ITABLE_2, ARKSTEP_DEFAULT_ARK_ITABLE_3,
                           ARKSTEP_DEFAULT_ARK_ITABLE_4, ARKSTEP_DEFAULT_ARK_ITABLE_5},
                          2, settings.order)
          : default_table({ARKSTEP_DEFAULT_DIRK_1, ARKSTEP_DEFAULT_DIRK_2, ARKSTEP_DEFAULT_DIRK_3,
                           ARKSTEP_DEFAULT_DIRK_4, ARKSTEP_DEFAULT_DIRK_5},
                          1, settings.order);
  const int explicit_id =
      additive
          ? default_table({ARKSTEP_DEFAULT_ARK_ETABLE_2, ARKSTEP_DEFAULT_ARK_ETABLE_3,
                           ARKSTEP_DEFAULT_ARK_ETABLE_4, ARKSTEP_DEFAULT_ARK_ETABLE_5},
                          2, settings.order)
          : default_table({ARKSTEP_DEFAULT_ERK_1, ARKSTEP_DEFAULT_ERK_2, ARKSTEP_DEFAULT_ERK_3,
                           ARKSTEP_DEFAULT_ERK_4, ARKSTEP_DEFAULT_ERK_5, ARKSTEP_DEFAULT_ERK_6,
                           ARKSTEP_DEFAULT_ERK_7, ARKSTEP_DEFAULT_ERK_8, ARKSTEP_DEFAULT_ERK_9},
                          1, settings.order);
  const Owned<ARKodeButcherTable> implicit(
      allocated(ARKodeButcherTable_LoadDIRK(static_cast<ARKODE_DIRKTableID>(implicit_id))));
  const Owned<ARKodeButcherTable> explicit_(
      allocated(ARKodeButcherTable_LoadERK(static_cast<ARKODE_ERKTableID>(explicit_id))));
  return from_arkode(settings.has_implicit_part ? implicit.get() : nullptr,
                     settings.has_explicit_part ? explicit_.get() : nullptr);
}

void set_tables(void* arkode_mem, const Method& method) {
  const auto implicit = to_arkode(method.implicit_part, method.order, method.embedded_order);
  const auto explicit_ = to_arkode(method.explicit_part, method.order, method.embedded_order);
  check(ARKStepSetTables(arkode_mem, method.order, method.embedded_order, implicit.get(),
                         explicit_.get()),
        "set the tables");
}

void pad(Method& method, int stages) {
  pad(method.implicit_part, stages);
  pad(method.explicit_part, stages);
}

Method parts_in_use(Method method, const IntegratorSettings& settings, bool needs_embedding) {
  fit_part(method.implicit_part, settings.has_implicit_part, needs_embedding, "Bi");
  fit_part(method.explicit_part, settings.has_explicit_part, needs_embedding, "Be");
  require(!settings.has_implicit_part || !settings.has_explicit_part ||
              method.implicit_part.stages() == method.explicit_part.stages(),
          "the two tables differ in their number of stages");
  return method;
}

Method fit_to_storage(Method method, int stages, const Method& present) {
  // More stages would overrun the storage, and fewer would leak it.
  require(stages_of(method) <= stages, "the new method has ", stages_of(method),
          " stages, but ARKStep sized its storage for ", stages,
          " at the first ARKodeEvolve or ARKodeInit. Call IERKReserveStages(arkode_mem, ",
          stages_of(method), ") before that, or create a new integrator from the present state");
  pad(method, stages);

  // ARKStep asks the new tables whether the old step's last stage may start the next step.
  // Padded ones ignore that stage, but must pass the answer on to a swap that follows at once.
  if (reuses_last_stage(method) && !reuses_last_stage(present)) forbid_reuse(method);
  return method;
}

}  // namespace ierk
