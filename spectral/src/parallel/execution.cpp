#include "parallel/execution.hpp"

#include <Kokkos_Core.hpp>
#include <atomic>

#if defined(__SSE2__)
#include <xmmintrin.h>
#endif
#if defined(__linux__)
#include <sys/mman.h>
#endif

namespace ierk {
namespace {

/// FFTW reads the arrays too, so this is the host even where Kokkos' default space is a GPU.
using ExecutionSpace = Kokkos::DefaultHostExecutionSpace;
using View = Kokkos::View<char*, ExecutionSpace::memory_space>;
static_assert(Kokkos::SpaceAccessibility<Kokkos::HostSpace, View::memory_space>::accessible);

/// Decayed modes become denormal, and arithmetic on those is many times slower.
class FlushDenormals {
#if defined(__SSE2__)
 public:
  FlushDenormals() { _mm_setcsr(saved_ | 0x8040U); }  // flush-to-zero and denormals-are-zero
  ~FlushDenormals() { _mm_setcsr(saved_); }

 private:
  unsigned saved_ = _mm_getcsr();
#endif
};

/// Keeps Kokkos running until the program ends and its last array is gone, if ierk started it.
class Runtime {
 public:
  static std::shared_ptr<Runtime> get(int threads = 0) {
    static const auto runtime = std::make_shared<Runtime>(threads);
    return runtime;
  }

  explicit Runtime(int threads) : is_owner_(!Kokkos::is_initialized()) {
    if (!is_owner_) return;
#if KOKKOS_VERSION >= 30700
    Kokkos::InitializationSettings settings;
    settings.set_disable_warnings(true);
    if (threads > 0) settings.set_num_threads(threads);
#else
    Kokkos::InitArguments settings;
    settings.disable_warnings = true;
    if (threads > 0) settings.num_threads = threads;
#endif
    Kokkos::initialize(settings);
  }
  ~Runtime() {
    if (is_owner_ && Kokkos::is_initialized()) Kokkos::finalize();
  }

 private:
  bool is_owner_;
};

struct Allocation {
  std::shared_ptr<Runtime> runtime;
  View view;
};

/// The transposes touch a different page with every access.
void prefer_huge_pages([[maybe_unused]] void* start, [[maybe_unused]] std::size_t bytes) {
#if defined(MADV_HUGEPAGE)
  constexpr std::size_t page = 2U << 20U;
  if (std::align(page, page, start, bytes) != nullptr)
    madvise(start, bytes / page * page, MADV_HUGEPAGE);
#endif
}

}  // namespace

void start_kokkos(int threads) { Runtime::get(threads); }

/// Made once, since making a policy allocates.
struct Team::Launch {
  std::shared_ptr<Runtime> runtime;
  Kokkos::RangePolicy<ExecutionSpace> policy;
};

Team::Team(int workers) {
  std::shared_ptr<Runtime> runtime = Runtime::get();
  size_ = std::min(workers, static_cast<int>(ExecutionSpace().concurrency()));
  Kokkos::RangePolicy<ExecutionSpace> policy(0, size_);
  launch_ = std::make_shared<Launch>(Launch{std::move(runtime), policy.set_chunk_size(1)});
}

void Team::run(Callback<int> kernel) const {
  const auto work = [&](int worker) {
    [[maybe_unused]] const FlushDenormals flush;
    kernel(worker);
  };
  if (size_ == 1) {  // a launch would wake every thread of the pool
    work(0);
    return;
  }
  Kokkos::parallel_for("ierk", launch_->policy, work);
#if KOKKOS_VERSION >= 30700
  launch_->policy.space().fence("ierk");  // the default label is long enough to allocate
#else
  launch_->policy.space().fence();
#endif
}

std::shared_ptr<void> allocate(std::size_t bytes) {
  // Large arrays all start at one offset within a page, where a dozen of them would fight over one
  // cache set. So each is shifted by a different number of cache lines.
  static std::atomic<std::size_t> count = 0;
  const std::size_t shift = count++ * 11 % 64 * cache_line;

  auto allocation = std::make_shared<Allocation>();
  allocation->runtime = Runtime::get();
  std::size_t room = bytes + cache_line;
  try {
    allocation->view = View(Kokkos::view_alloc(Kokkos::WithoutInitializing, "ierk"), room + shift);
  } catch (const std::exception&) {
    throw std::bad_alloc();
  }
  void* start = allocation->view.data() + shift;
  std::align(cache_line, bytes, start, room);
  prefer_huge_pages(start, bytes);
  return {allocation, start};
}

}  // namespace ierk
