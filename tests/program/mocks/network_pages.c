/* Each process sees ensemble.nc as a client of NFS does: it keeps the pages that it has read, and
 * sends a whole page for any write to it. The file must have under 4 MB. */
#include <stdio.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { PAGE = 4096, PAGES = 1024 };
static struct Page {
  long size;
  char bytes[PAGE];
} pages[PAGES];

static int is_ensemble(int descriptor) {
  char link[64];
  char path[PAGE] = "";
  snprintf(link, sizeof link, "/proc/self/fd/%d", descriptor);
  return readlink(link, path, sizeof path - 1) > 0 && strrchr(path, '/') != NULL &&
         strcmp(strrchr(path, '/'), "/ensemble.nc") == 0;
}

// NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name): libc's names are reserved
ssize_t pwrite(int descriptor, const void* data, size_t count, off_t offset) {
  if (!is_ensemble(descriptor)) return syscall(SYS_pwrite64, descriptor, data, count, offset);
  const long within = offset & (PAGE - 1);
  struct Page* page = &pages[offset / PAGE];
  if (page->size == 0)
    page->size = syscall(SYS_pread64, descriptor, page->bytes, PAGE, offset - within);
  if ((long)count > page->size - within) count = page->size - within;
  memcpy(page->bytes + within, data, count);
  syscall(SYS_pwrite64, descriptor, page->bytes, page->size, offset - within);
  return (ssize_t)count;
}
