/* The stand-ins of libierk_names.so, which is loaded before the host's SUNDIALS.
 *
 * A SUNDIALS that this library linked would take the place of the host's. So it links none, and
 * loads the plugin, which links none either, only when the host names a table of ours. */
#include <dlfcn.h>
#include <limits.h>
#include <link.h>
#include <stdio.h>
#include <stdlib.h>

#include "names/stand_ins.h"

SetTableName ierk_preloaded_set_table_name __asm__("ARKStepSetTableName");
SetOptions ierk_preloaded_set_options __asm__("ARKodeSetOptions");

static char plugin_path[PATH_MAX];

/* The plugin lies beside this library, which may have been named by a link or a relative path. So
 * this runs before the host can change its working folder. */
__attribute__((constructor)) static void locate_plugin(void) {
  Dl_info self;
  char path[PATH_MAX];
  if (!dladdr(plugin_path, &self) || !realpath(self.dli_fname, path)) return;
  snprintf(plugin_path, sizeof plugin_path, "%.*s/" IERK_PLUGIN_FILE,
           (int)(strrchr(path, '/') - path), path);
}

static int refuse(const char* reason) {
  fprintf(stderr,
          "[ERROR][ierk][ARKStepSetTableName] libierk_names.so was compiled for "
          "SUNDIALS " IERK_SUNDIALS_VERSION ", and cannot work in this program: %s\n",
          reason ? reason : "it has no shared ARKODE");
  return IERK_ILL_INPUT;
}

/* The host's ARKODE may be hidden behind a library that was opened with RTLD_LOCAL, as Python opens
 * its modules. So each loaded library is asked for it. With RTLD_GLOBAL it becomes visible to all.
 */
static void* open_arkode(int visibility) {
  struct link_map* library = NULL;
  dlinfo(dlopen(NULL, RTLD_LAZY), RTLD_DI_LINKMAP, &library);
  for (; library; library = library->l_next) {
    void* handle = dlopen(library->l_name, RTLD_LAZY | RTLD_NOLOAD);
    if (!handle) continue;
    const void* create = dlsym(handle, "ARKStepCreate");
    dlclose(handle);
    Dl_info place;
    if (create && dladdr(create, &place))
      return dlopen(place.dli_fname, RTLD_LAZY | RTLD_NOLOAD | visibility);
  }
  return NULL;
}

static void* open_plugin(void) {
  return open_arkode(RTLD_GLOBAL) ? dlopen(plugin_path, RTLD_NOW) : NULL;
}

/* Sets the function pointer at `function`, which ISO C cannot assign from dlsym. */
static bool look_up(void* library, const char* name, void* function) {
  void* address = library ? dlsym(library, name) : NULL;
  *(void**)function = address;
  return address != NULL;
}

int ierk_preloaded_set_table_name(void* arkode_mem, const char* implicit, const char* explicit_) {
  SetTableName* set = NULL;
  const bool is_found = ierk_is_our_name(implicit) || ierk_is_our_name(explicit_)
                            ? look_up(open_plugin(), "ierk_set_by_name", &set)
                            : look_up(open_arkode(RTLD_LOCAL), "ARKStepSetTableName", &set);
  return is_found ? set(arkode_mem, implicit, explicit_) : refuse(dlerror());
}

int ierk_preloaded_set_options(void* arkode_mem, const char* id, const char* file, int count,
                               char** words) {
  SetOptions* own = NULL;
  if (!look_up(open_arkode(RTLD_LOCAL), "ARKodeSetOptions", &own)) return refuse(dlerror());
  return ierk_set_options(own, ierk_preloaded_set_table_name, arkode_mem, id, file, count, words);
}
