/* Control groups of a test's own making. The folder IERK_MOCK_ROOT stands for the root of
 * /proc/self/cgroup and /sys/fs/cgroup, as C++ streams open them. */
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static FILE* open_moved(const char* path, const char* mode) {
  FILE* (*real)(const char*, const char*) = NULL;
  *(void**)&real = dlsym(RTLD_NEXT, "fopen64");
  const char* root = getenv("IERK_MOCK_ROOT");
  if (root == NULL || strstr(path, "/cgroup") == NULL) return real(path, mode);
  char moved[4096];
  return snprintf(moved, sizeof moved, "%s%s", root, path) > 0 ? real(moved, mode) : NULL;
}

/* Which of these the streams call depends on the release of the C++ library. */
/* NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name) */
FILE* fopen(const char* path, const char* mode) { return open_moved(path, mode); }
/* NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name) */
FILE* fopen64(const char* path, const char* mode) { return open_moved(path, mode); }
