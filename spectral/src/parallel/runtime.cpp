#include "parallel/runtime.hpp"

#include <pthread.h>

#include "parallel/spaces.hpp"

namespace ierk {
namespace {

bool is_kokkos_needed = true;
bool is_kokkos_ours = false;
int threads_wanted = 0;  ///< This is set if OpenMP grants Kokkos fewer threads than were wanted.
thread_local bool has_started_kokkos = false;
bool is_forked = false;  ///< A forked child has none of OpenMP's threads.

void note_fork() { is_forked = true; }

class Runtime {
 public:
  explicit Runtime(int threads) : is_owner_(!Kokkos::is_initialized()) {
#if defined(KOKKOS_ENABLE_OPENMP)
    // Kokkos skips the work of any thread that it asks for and OpenMP does not grant.
    omp_set_dynamic(0);
    const int wanted = threads > 0 ? threads : omp_get_max_threads();
    const int granted = omp_get_max_active_levels() > 0 ? omp_get_thread_limit() : 1;
    if (is_owner_ && wanted > granted)
      std::tie(threads_wanted, threads) = std::pair(wanted, granted);
#endif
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
    is_kokkos_ours = has_started_kokkos = true;
    pthread_atfork(nullptr, nullptr, note_fork);
  }
  ~Runtime() {
    if (is_owner_ && !is_forked && Kokkos::is_initialized()) Kokkos::finalize();
  }

 private:
  bool is_owner_;
};

}  // namespace

std::shared_ptr<void> kokkos_runtime(int threads) {
  static const auto runtime = std::make_shared<Runtime>(threads);
  return runtime;
}

void leave_kokkos_unstarted() {
#if defined(KOKKOS_ENABLE_OPENMP)
  if (std::exchange(is_kokkos_needed, false)) pthread_atfork(nullptr, nullptr, note_fork);
#endif
}

bool host_needs_kokkos() { return is_kokkos_needed; }

int most_workers() {
#if defined(KOKKOS_ENABLE_OPENMP)
  if (!is_kokkos_needed) return omp_get_max_threads();
#endif
  kokkos_runtime();
  return std::max(threads_wanted, static_cast<int>(Host().concurrency()));
}

bool may_launch() { return !is_forked && (!is_kokkos_ours || has_started_kokkos); }

bool has_device() { return !device_is_host; }

}  // namespace ierk
