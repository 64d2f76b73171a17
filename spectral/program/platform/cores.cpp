#include "platform/cores.hpp"

#include <sched.h>

#include <algorithm>
#include <cstdlib>
#include <optional>
#include <thread>
#include <vector>

// They are null if Kokkos has no OpenMP back end.
extern "C" {
[[gnu::weak]] int omp_get_num_places();
[[gnu::weak]] int omp_get_place_num_procs(int place);
[[gnu::weak]] void omp_get_place_proc_ids(int place, int* cores);
}

namespace ierk::program {
namespace {

/// If OpenMP binds threads, it has pinned the first one before main() began. Its places then tell
/// what the process was given, since it makes them from those cores alone.
std::optional<cpu_set_t> own_cores() {
  cpu_set_t cores;
  if (sched_getaffinity(0, sizeof cores, &cores) != 0) return std::nullopt;
  const int places = omp_get_num_places != nullptr ? omp_get_num_places() : 0;
  if (places > 0) CPU_ZERO(&cores);
  for (int place = 0; place < places; ++place) {
    std::vector<int> members(omp_get_place_num_procs(place));
    omp_get_place_proc_ids(place, members.data());
    for (const int core : members) CPU_SET(core, &cores);
  }
  return cores;
}

}  // namespace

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
