/* The stand-ins of ierk::names_static, which the linker's --wrap puts in place. */
#include "names/stand_ins.h"

SetTableName arkodes_set_table_name __asm__("__real_ARKStepSetTableName");
SetTableName ierk_wrapped_set_table_name __asm__("__wrap_ARKStepSetTableName");

int ierk_wrapped_set_table_name(void* arkode_mem, const char* implicit, const char* explicit_) {
  return ierk_is_our_name(implicit) || ierk_is_our_name(explicit_)
             ? ierk_set_by_name(arkode_mem, implicit, explicit_)
             : arkodes_set_table_name(arkode_mem, implicit, explicit_);
}

#if defined(IERK_HAS_SET_OPTIONS)
SetOptions arkodes_set_options __asm__("__real_ARKodeSetOptions");
SetOptions ierk_wrapped_set_options __asm__("__wrap_ARKodeSetOptions");

int ierk_wrapped_set_options(void* arkode_mem, const char* id, const char* file, int count,
                             char** words) {
  return ierk_set_options(arkodes_set_options, ierk_set_by_name, arkode_mem, id, file, count,
                          words);
}
#endif
