#include <ierk/extension.hpp>

#include "arkode/context.hpp"
#include "arkode/settings.hpp"
#include "names/names.h"

using namespace ierk;

namespace {

int choose_splitting(void* arkode_mem, bool has_implicit_part, bool has_explicit_part) {
  if (has_implicit_part && has_explicit_part) return ARKStepSetImEx(arkode_mem);
  return has_implicit_part ? ARKStepSetImplicit(arkode_mem) : ARKStepSetExplicit(arkode_mem);
}

/// As with ARKODE's names, the tables that are named decide which parts the integrator has.
int set_by_name(void* arkode_mem, const char* implicit, const char* explicit_) {
  const IntegratorSettings before = read_settings(arkode_mem);
  const char* name = ierk_is_our_name(implicit) ? implicit : explicit_;
  const std::string method = make_method(name).name;
  if (ierk_names_no_table(implicit) || ierk_names_no_table(explicit_)) {
    check(choose_splitting(arkode_mem, !ierk_names_no_table(implicit),
                           !ierk_names_no_table(explicit_)),
          "make the integrator wholly explicit or implicit");
  } else {
    require(ierk_is_our_name(implicit) && ierk_is_our_name(explicit_) &&
                make_method(explicit_).name == method,
            "the tables ", implicit, " and ", explicit_, " are not a pair; give ", method,
            " as the name of both");
    // This fails if the host has one right-hand side only, which then gets the table for it.
    without_error_handlers(integrator_context(arkode_mem), [&] { ARKStepSetImEx(arkode_mem); });
  }
  if (IERKSetMethod(arkode_mem, name) == 0) return ARK_SUCCESS;
  choose_splitting(arkode_mem, before.has_implicit_part, before.has_explicit_part);
  return ARK_ILL_INPUT;
}

}  // namespace

int ierk_set_by_name(void* arkode_mem, const char* implicit, const char* explicit_) {
  int flag = ARK_ILL_INPUT;
  guarded(integrator_context(arkode_mem), "ARKStepSetTableName",
          [&] { flag = set_by_name(arkode_mem, implicit, explicit_); });
  return flag;
}
