/* Tables by name, for a host that was built without ierk. */
#ifndef IERK_NAMES_H
#define IERK_NAMES_H

#include <stdbool.h>
#include <strings.h>

#ifdef __cplusplus
extern "C" {
#endif

/* ARKODE reads a name that it does not know as "no table", and hosts rely on that. */
static inline bool ierk_names_no_table(const char* name) {
  return !name || name[0] == '\0' || strcasecmp(name, "default") == 0 ||
         strcasecmp(name, "none") == 0 || strcasecmp(name, "ARKODE_DIRK_NONE") == 0 ||
         strcasecmp(name, "ARKODE_ERK_NONE") == 0;
}

/* A misspelt name counts as ours, so that it gets the list of methods. */
static inline bool ierk_is_our_name(const char* name) {
  return !ierk_names_no_table(name) && strncasecmp(name, "ARKODE_", 7) != 0;
}

/* Does the work of ARKStepSetTableName, for two names of which at least one is ours. */
int ierk_set_by_name(void* arkode_mem, const char* implicit, const char* explicit_);

#ifdef __cplusplus
}
#endif

#endif
