#include "platform/cores.hpp"

#include <dlfcn.h>
#include <sched.h>

#include <algorithm>
#include <cstdlib>
#include <optional>
#include <thread>
#include <vector>

namespace ierk::program {
namespace {

/// If OpenMP binds threads, it has pinned the first one before main() began. Its places then tell
/// what the process was given, since it makes them from those cores alone.
std::optional<cpu_set_t> own_cores(void* openmp = RTLD_DEFAULT) {
  // They are null if there is no OpenMP.
  const auto count_places = reinterpret_cast<int (*)()>(dlsym(openmp, "omp_get_num_places"));
  const auto count_cores = reinterpret_cast<int (*)(int)>(dlsym(openmp, "omp_get_place_num_procs"));
  const auto list_cores =
      reinterpret_cast<void (*)(int, int*)>(dlsym(openmp, "omp_get_place_proc_ids"));
  cpu_set_t cores;
  if (sched_getaffinity(0, sizeof cores, &cores) != 0) return std::nullopt;
  const int places = count_places != nullptr ? count_places() : 0;
  if (places > 0) CPU_ZERO(&cores);
  for (int place = 0; place < places; ++place) {
    std::vector<int> members(count_cores(place));
    list_cores(place, members.data());
    for (const int core : members) CPU_SET(core, &cores);
  }
  return cores;
}

}  // namespace

void undo_foreign_binding() {
  void* gnu = dlopen("libgomp.so.1", RTLD_LAZY | RTLD_NOLOAD);
  if (gnu == nullptr) return;
  if (dlsym(gnu, "omp_get_num_places") != dlsym(RTLD_DEFAULT, "omp_get_num_places")) {
    if (const auto cores = own_cores(gnu)) sched_setaffinity(0, sizeof *cores, &*cores);
  }
  dlclose(gnu);
}

int available_threads() {
  const char* setting = std::getenv("OMP_NUM_THREADS");
  const long asked = setting != nullptr ? std::strtol(setting, nullptr, 10) : 0;
  if (asked > 0) return static_cast<int>(std::min(asked, 4096L));
  const std::optional<cpu_set_t> cores = own_cores();
  return std::max(
      1, cores ? CPU_COUNT(&*cores) : static_cast<int>(std::thread::hardware_concurrency()));
}

void unpin_thread() {
  if (const auto cores = own_cores()) sched_setaffinity(0, sizeof *cores, &*cores);
}

}  // namespace ierk::program
