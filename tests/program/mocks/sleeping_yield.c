/* A rank that waits calls sched_yield, after which Linux may run it again at once. With more ranks
 * than cores, a short sleep in its place lets the others get on several times sooner. */
#include <dlfcn.h>
#include <sys/prctl.h>
#include <time.h>

int sched_yield(void) {
  const struct timespec pause = {0, 20000};
  prctl(PR_SET_TIMERSLACK, 1000);
  return nanosleep(&pause, NULL);
}

/* MPICH never yields, but polls through this function of UCX. */
unsigned ucp_worker_progress(void* worker) {
  static unsigned (*progress)(void*);
  if (progress == NULL) *(void**)&progress = dlsym(RTLD_NEXT, "ucp_worker_progress");
  const unsigned events = progress(worker);
  if (events == 0) sched_yield();
  return events;
}
