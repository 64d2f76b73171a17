/* A file system without locks. IERK_LOCK_ERROR is the number of the error that it gives. */
#include <errno.h>
#include <stdlib.h>

int flock(int descriptor, int operation) {
  (void)descriptor;
  (void)operation;
  const char* number = getenv("IERK_LOCK_ERROR");
  errno = number != NULL ? (int)strtol(number, NULL, 10) : ENOLCK;
  return -1;
}
