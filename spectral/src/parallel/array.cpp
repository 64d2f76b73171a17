#include "parallel/array.hpp"

#include <algorithm>
#include <atomic>
#include <vector>

#include "parallel/spaces.hpp"

#if defined(__linux__)
#include <sys/mman.h>
#endif

namespace ierk {
namespace {

/// Memory from Kokkos' host space, which unlike a view works before Kokkos has started.
struct HostBlock {
  const char* label;
  std::size_t bytes;  ///< The user may take this many from `start` on.
  void* start = nullptr;
  void* allocation = nullptr;
  std::size_t allocated_bytes = 0;

  [[nodiscard]] std::string name() const { return std::string("ierk::host::") + label; }
};

HostBlock allocate_block(const char* label, std::size_t bytes) {
  // Large arrays all start at one offset within a page, where a dozen of them would fight over one
  // cache set. So each is shifted by a different number of cache lines.
  static std::atomic<std::size_t> count = 0;
  const std::size_t shift = count++ * 11 % 64 * cache_line;
  std::size_t room = bytes + cache_line;
  HostBlock block{.label = label, .bytes = bytes, .allocated_bytes = room + shift};
  try {
    block.allocation = Kokkos::HostSpace().allocate(block.name().c_str(), block.allocated_bytes);
  } catch (const std::exception&) {
    throw std::bad_alloc();
  }
  block.start = static_cast<char*>(block.allocation) + shift;
  std::align(cache_line, bytes, block.start, room);
  prefer_huge_pages(block.start, bytes);
  return block;
}

void free_block(const HostBlock& block) {
  Kokkos::HostSpace().deallocate(block.name().c_str(), block.allocation, block.allocated_bytes);
}

/// Objects with static storage may still use arrays after their thread's spare blocks have gone.
thread_local bool are_spare_blocks_gone = false;

/// The small blocks that a thread has freed last. Feedbacks, outputs and members ask for the same
/// sizes again and again, and the C library would often return the pages to the kernel in between.
class SpareBlocks {
 public:
  SpareBlocks() { blocks_.reserve(most_blocks + 1); }
  SpareBlocks(const SpareBlocks&) = delete;
  SpareBlocks& operator=(const SpareBlocks&) = delete;
  ~SpareBlocks() {
    are_spare_blocks_gone = true;
    std::ranges::for_each(blocks_, free_block);
  }

  /// Returns the calling thread's spare blocks, or null if a block of this size is not to be kept.
  static SpareBlocks* for_size(std::size_t bytes) {
    if (bytes > most_bytes / 4 || are_spare_blocks_gone) return nullptr;
    thread_local SpareBlocks own;
    return &own;
  }

  /// The newest block that fits is preferred, since it is the likeliest to be in cache.
  HostBlock reuse_or_allocate(const char* label, std::size_t bytes) {
    const auto found = std::find_if(blocks_.rbegin(), blocks_.rend(), [&](const HostBlock& block) {
      return block.bytes == bytes && block.label == label;
    });
    if (found == blocks_.rend()) return allocate_block(label, bytes);
    const HostBlock block = *found;
    blocks_.erase(std::next(found).base());
    bytes_ -= bytes;
    return block;
  }

  void keep(const HostBlock& block) {
    blocks_.push_back(block);
    bytes_ += block.bytes;
    while (bytes_ > most_bytes || blocks_.size() > most_blocks) {
      bytes_ -= blocks_.front().bytes;
      free_block(blocks_.front());
      blocks_.erase(blocks_.begin());
    }
  }

 private:
#if defined(__SANITIZE_ADDRESS__)
  static constexpr std::size_t most_blocks = 0;  // A kept block would hide a use after free.
#else
  static constexpr std::size_t most_blocks = 128;
#endif
  static constexpr std::size_t most_bytes = 4U << 20U;

  std::vector<HostBlock> blocks_;  ///< The oldest comes first.
  std::size_t bytes_ = 0;
};

}  // namespace

void prefer_huge_pages([[maybe_unused]] void* start, [[maybe_unused]] std::size_t bytes) {
#if defined(MADV_HUGEPAGE)
  constexpr std::size_t page = 2U << 20U;
  if (std::align(page, page, start, bytes) != nullptr)
    madvise(start, bytes / page * page, MADV_HUGEPAGE);
#endif
}

std::shared_ptr<void> allocate(const char* label, std::size_t bytes) {
  SpareBlocks* spares = SpareBlocks::for_size(bytes);
  const HostBlock block =
      spares != nullptr ? spares->reuse_or_allocate(label, bytes) : allocate_block(label, bytes);
  const auto release = [block](void* /*start*/) {
    SpareBlocks* own = SpareBlocks::for_size(block.bytes);  // This may be another thread.
    if (own == nullptr) return free_block(block);
    own->keep(block);
  };
  return {block.start, release};
}

}  // namespace ierk
