// How much memory this process may still take.
#include <sys/resource.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <ierk/checks.hpp>

namespace ierk {
namespace {

/// The number after `label` in a file of the kernel's; infinity if there is none.
double kernel_figure(const std::filesystem::path& path, const std::string& label = "") {
  std::ifstream file(path);
  for (std::string word; !label.empty() && word != label && file >> word;) {
  }
  double value = 0;
  return file >> value ? value : HUGE_VAL;
}

/// The tightest limit on the way from this process's control group up to the root.
double control_group_limit() {
  double limit = kernel_figure("/sys/fs/cgroup/memory/memory.limit_in_bytes");
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    if (!line.starts_with("0::/")) continue;
    std::filesystem::path folder = "/sys/fs/cgroup";
    for (const std::filesystem::path& part : std::filesystem::path("./" + line.substr(4))) {
      limit = std::min(limit, kernel_figure((folder /= part) / "memory.max"));
    }
  }
  return limit;
}

}  // namespace

double available_memory() {
  rlimit address_space{RLIM_INFINITY, RLIM_INFINITY};
  getrlimit(RLIMIT_AS, &address_space);
  return std::min(
      {1024 * kernel_figure("/proc/meminfo", "MemAvailable:"), control_group_limit(),
       static_cast<double>(address_space.rlim_cur),
       static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE))});
}

}  // namespace ierk
