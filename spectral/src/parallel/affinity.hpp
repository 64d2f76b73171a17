#pragma once

#include <sched.h>

namespace ierk {

/// When this object ends, the thread gets back the cores that it had, whatever OpenMP did to it.
struct KeepAffinity {
  KeepAffinity() { sched_getaffinity(0, sizeof cores, &cores); }
  ~KeepAffinity() { sched_setaffinity(0, sizeof cores, &cores); }

  cpu_set_t cores{};
};

}  // namespace ierk
