// Lets a host that was built without ierk take our methods from its input file. This stands in for
// ARKStepSetTableName: as a shared library that is loaded before SUNDIALS, or with IERK_WRAP behind
// the linker's --wrap.
#include <dlfcn.h>

#include <ierk/extension.hpp>

using namespace ierk;

#if defined(IERK_WRAP)
extern "C" int arkodes_own(void*, const char*, const char*) __asm__("__real_ARKStepSetTableName");
extern "C" int set_table_name(void*, const char*,
                              const char*) __asm__("__wrap_ARKStepSetTableName");
#else
extern "C" int set_table_name(void*, const char*, const char*) __asm__("ARKStepSetTableName");

static int arkodes_own(void* arkode_mem, const char* implicit, const char* explicit_) {
  void* next = dlsym(RTLD_NEXT, "ARKStepSetTableName");
  require(next != nullptr, "libierk_names.so must be loaded before a shared SUNDIALS");
  return reinterpret_cast<decltype(&arkodes_own)>(next)(arkode_mem, implicit, explicit_);
}
#endif

namespace {

/// ARKODE takes a name that it does not know for no table, and hosts rely on that.
bool names_no_table(const char* name) {
  const std::string key = lowercase(name != nullptr ? name : "");
  return key.empty() || key == "default" || key == "none" || key == "arkode_dirk_none" ||
         key == "arkode_erk_none";
}

/// A misspelt name counts as ours, so that it gets the list of methods.
bool is_ours(const char* name) {
  return !names_no_table(name) && !lowercase(name).starts_with("arkode_");
}

int set_by_name(void* arkode_mem, const char* implicit, const char* explicit_) {
  if (!is_ours(implicit) && !is_ours(explicit_))
    return arkodes_own(arkode_mem, implicit, explicit_);
  require_pointer(arkode_mem, "arkode_mem");
  const char* name = is_ours(implicit) ? implicit : explicit_;
  const std::string method = make_method(name).name;
  // As with ARKODE's names, a single table makes the integrator wholly explicit or implicit.
  if (names_no_table(implicit)) {
    check(ARKStepSetExplicit(arkode_mem), "make the integrator explicit");
  } else if (names_no_table(explicit_)) {
    check(ARKStepSetImplicit(arkode_mem), "make the integrator implicit");
  } else {
    require(is_ours(implicit) && is_ours(explicit_) && make_method(explicit_).name == method,
            "the tables ", implicit, " and ", explicit_, " are not a pair; give ", method,
            " as the name of both");
  }
  return IERKSetMethod(arkode_mem, name) == 0 ? ARK_SUCCESS : ARK_ILL_INPUT;
}

}  // namespace

int set_table_name(void* arkode_mem, const char* implicit, const char* explicit_) {
  int flag = ARK_ILL_INPUT;
  guarded(integrator_context(arkode_mem), "ARKStepSetTableName",
          [&] { flag = set_by_name(arkode_mem, implicit, explicit_); });
  return flag;
}
