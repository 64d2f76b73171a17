/* A signal that comes at a known moment: IERK_SIGNAL is raised as the file IERK_SIGNAL_AT appears.
 */
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

int renameat(int from_folder, const char* from, int to_folder, const char* to);

int rename(const char* from, const char* to) {
  const char* file = getenv("IERK_SIGNAL_AT");
  const char* number = getenv("IERK_SIGNAL");
  if (file != NULL && number != NULL && strstr(to, file) != NULL)
    raise((int)strtol(number, NULL, 10));
  return renameat(AT_FDCWD, from, AT_FDCWD, to);
}
