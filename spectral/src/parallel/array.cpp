#include "parallel/array.hpp"

#include <atomic>

#include "parallel/spaces.hpp"

#if defined(__linux__)
#include <sys/mman.h>
#endif

namespace ierk {

void prefer_huge_pages([[maybe_unused]] void* start, [[maybe_unused]] std::size_t bytes) {
#if defined(MADV_HUGEPAGE)
  constexpr std::size_t page = 2U << 20U;
  if (std::align(page, page, start, bytes) != nullptr)
    madvise(start, bytes / page * page, MADV_HUGEPAGE);
#endif
}

std::shared_ptr<void> allocate(const char* label, std::size_t bytes) {
  // Large arrays all start at one offset within a page, where a dozen of them would fight over one
  // cache set. So each is shifted by a different number of cache lines.
  static std::atomic<std::size_t> count = 0;
  const std::size_t shift = count++ * 11 % 64 * cache_line;

  // Unlike a view, the memory space works before Kokkos has started.
  const std::string name = std::string("ierk::host::") + label;
  std::size_t room = bytes + cache_line;
  std::shared_ptr<void> allocation;
  try {
    allocation.reset(Kokkos::HostSpace().allocate(name.c_str(), room + shift),
                     [name, size = room + shift](void* memory) {
                       Kokkos::HostSpace().deallocate(name.c_str(), memory, size);
                     });
  } catch (const std::exception&) {
    throw std::bad_alloc();
  }
  void* start = static_cast<char*>(allocation.get()) + shift;
  std::align(cache_line, bytes, start, room);
  prefer_huge_pages(start, bytes);
  return {allocation, start};
}

}  // namespace ierk
