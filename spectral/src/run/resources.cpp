#include <dlfcn.h>
#include <sys/resource.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <ierk/message.hpp>
#include <ierk/resources.hpp>
#include <iomanip>

#include "parallel/affinity.hpp"
#include "parallel/array.hpp"
#include "parallel/runtime.hpp"

namespace ierk {
namespace {

/// Reads the number after `label` in a file of /proc or /sys, or returns `otherwise` if there is
/// none.
double kernel_figure(const std::filesystem::path& path, const std::string& label,
                     double otherwise) {
  std::ifstream file(path);
  for (std::string word; !label.empty() && word != label && file >> word;) {
  }
  double value = 0;
  return file >> value ? value : otherwise;
}

/// Returns the bytes that one control group can still take. The kernel reclaims cached files, so
/// they count as free.
double room_in_group(const std::filesystem::path& folder, bool is_version_1) {
  const double limit =
      kernel_figure(folder / (is_version_1 ? "memory.limit_in_bytes" : "memory.max"), "", HUGE_VAL);
  if (limit > 1e18) return HUGE_VAL;
  double used =
      kernel_figure(folder / (is_version_1 ? "memory.usage_in_bytes" : "memory.current"), "", 0);
  for (const std::string cache : {"active_file", "inactive_file", "slab_reclaimable"})
    used -= kernel_figure(folder / "memory.stat", is_version_1 ? "total_" + cache : cache, 0);
  return limit - std::max(used, 0.0);
}

/// Returns the free bytes that the processes of a job share. That is the node's memory, within the
/// limits of every control group from the root down to this process's.
double shared_room() {
  const double installed =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  double room = 1024 * kernel_figure("/proc/meminfo", "MemAvailable:", installed / 1024);
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const bool is_version_1 = line.find(":memory:/") != std::string::npos;
    if (!is_version_1 && !line.starts_with("0::/")) continue;
    std::filesystem::path folder = is_version_1 ? "/sys/fs/cgroup/memory" : "/sys/fs/cgroup";
    for (const auto& name : std::filesystem::path("." + line.substr(line.find('/'))))
      room = std::min(room, room_in_group(folder /= name, is_version_1));
  }
  return room;
}

/// Returns the bytes that are left under one of the limits that `ulimit` sets for each process.
double room_under(int resource, const std::string& label_of_use) {
  rlimit limit{RLIM_INFINITY, RLIM_INFINITY};
  getrlimit(resource, &limit);
  if (limit.rlim_cur == RLIM_INFINITY) return HUGE_VAL;
  return static_cast<double>(limit.rlim_cur) -
         1024 * kernel_figure("/proc/self/status", label_of_use, 0);
}

double room_for(int processes) {
  const double own = std::min(room_under(RLIMIT_AS, "VmSize:"), room_under(RLIMIT_DATA, "VmData:"));
  return std::max(0.0, std::min(shared_room(), processes * own));
}

/// Returns the calling thread's cores. If they are just one of OpenMP's places, OpenMP has pinned
/// the thread or its parent, and then all the places together are what the process was given.
cpu_set_t own_cores(void* openmp = RTLD_DEFAULT) {
  // These are null if there is no OpenMP.
  const auto count_places = reinterpret_cast<int (*)()>(dlsym(openmp, "omp_get_num_places"));
  const auto count_cores = reinterpret_cast<int (*)(int)>(dlsym(openmp, "omp_get_place_num_procs"));
  const auto list_cores =
      reinterpret_cast<void (*)(int, int*)>(dlsym(openmp, "omp_get_place_proc_ids"));
  const KeepAffinity now;  // Clang's OpenMP pins a thread that asks for the places.
  cpu_set_t all{};
  bool is_pinned = false;
  for (int place = 0; count_places != nullptr && place < count_places(); ++place) {
    std::vector<int> members(count_cores(place));
    list_cores(place, members.data());
    cpu_set_t one{};
    for (const int core : members) CPU_SET(core, &one);
    is_pinned = is_pinned || CPU_EQUAL(&one, &now.cores);
    CPU_OR(&all, &all, &one);
  }
  return is_pinned ? all : now.cores;
}

void run_on(const cpu_set_t& cores) { sched_setaffinity(0, sizeof cores, &cores); }

}  // namespace

double available_memory() { return room_for(1); }

double bytes_needed(const Workload& work, int ranks) {
  Flow flow;
  if (work.has_feedback) flow.feedback = [](auto&&...) {};
  Stepping stepping = work.stepping;
  stepping.method = chosen_method(stepping, flow);
  // The pressure briefly takes six real arrays with twice the points along each axis.
  const double bytes_per_point = 20.0 * work.fixed_fields + (work.has_pressure ? 6 * 4 * 8 : 0) +
                                 (work.has_further_terms ? (work.grid.dealias ? 80 : 160) : 0);
  return Simulation::bytes_needed(work.grid, stepping, ranks, work.tracers) +
         bytes_per_point * work.grid.points[0] * work.grid.points[1];
}

std::string memory_shortage(double bytes, int processes) {
  const double available = room_for(processes);
  if (processes * bytes <= available) return "";
  return concat("about ", std::setprecision(3), processes * bytes / 1e9, " GB of memory here, and ",
                available / 1e9, " GB is available");
}

std::shared_ptr<double> allocate_values(std::size_t count) {
  return std::static_pointer_cast<double>(allocate("values", count * sizeof(double)));
}

int available_cores() {
  const cpu_set_t cores = own_cores();  // It is empty if the node has more than the set can hold.
  return CPU_COUNT(&cores) > 0 ? CPU_COUNT(&cores)
                               : static_cast<int>(sysconf(_SC_NPROCESSORS_ONLN));
}

int choose_threads(const Grid& grid, const ThreadRequest& request) {
  const char* setting = std::getenv("OMP_NUM_THREADS");
  long threads = request.asked;
  if (threads == 0 && setting != nullptr) threads = std::strtol(setting, nullptr, 10);
  if (threads <= 0) threads = request.ranks_on_this_node > 1 ? 1 : available_cores();
  if (request.members > 0) {
    threads = std::min(threads, (request.members + request.ranks - 1) / request.ranks);
  } else if (request.asked == 0) {
    threads = std::min<long>(
        threads, worthwhile_threads(grid, request.ranks) / (request.idle_threads_spin ? 8 : 1));
  }
  return static_cast<int>(std::clamp(threads, 1L, 4096L));
}

void start_threads_on_demand() { leave_kokkos_unstarted(); }

void unpin_thread() { run_on(own_cores()); }

void undo_foreign_binding() {
  void* gnu = dlopen("libgomp.so.1", RTLD_LAZY | RTLD_NOLOAD);
  if (gnu == nullptr) return;
  if (dlsym(gnu, "omp_get_num_places") != dlsym(RTLD_DEFAULT, "omp_get_num_places"))
    run_on(own_cores(gnu));
  dlclose(gnu);
}

}  // namespace ierk
