/* What the preloaded and the wrapped stand-ins for ARKODE's two calls share. */
#ifndef IERK_STAND_INS_H
#define IERK_STAND_INS_H

#include <stdio.h>
#include <string.h>

#include "names/names.h"

enum { IERK_ILL_INPUT = -22 }; /* This is ARKODE's ARK_ILL_INPUT. */

typedef int SetTableName(void* arkode_mem, const char* implicit, const char* explicit_);
typedef int SetOptions(void* arkode_mem, const char* id, const char* file, int count, char** words);

/* ARKodeSetOptions may call ARKStepSetTableName directly, past our stand-in. So this takes our
 * names out of the command line, and gives ARKODE the words before and after them, in their order.
 */
static inline int ierk_set_options(SetOptions* arkodes_own, SetTableName* set_by_name,
                                   void* arkode_mem, const char* id, const char* file, int count,
                                   char** words) {
  if (count <= 0 || !words) return arkodes_own(arkode_mem, id, file, count, words);
  const char* prefix = id && id[0] != '\0' ? id : "arkode";
  const size_t length = strlen(prefix);
  int done = 0; /* ARKODE passes over the first word that it is given. */
  for (int n = 1; n < count; ++n) {
    if (strncmp(words[n], prefix, length) != 0 || strcmp(words[n] + length, ".table_names") != 0)
      continue;
    if (n + 2 >= count) {
      fprintf(stderr, "[ERROR][ierk][ARKodeSetOptions] %s needs two names\n", words[n]);
      return IERK_ILL_INPUT;
    }
    if (!ierk_is_our_name(words[n + 1]) && !ierk_is_our_name(words[n + 2])) continue;
    int flag = arkodes_own(arkode_mem, id, file, n - done, words + done);
    if (flag == 0) flag = set_by_name(arkode_mem, words[n + 1], words[n + 2]);
    if (flag != 0) return flag;
    done = n += 2;
  }
  return arkodes_own(arkode_mem, id, file, count - done, words + done);
}

#endif
