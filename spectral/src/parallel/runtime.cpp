#include "parallel/runtime.hpp"

#include <pthread.h>

#include "parallel/spaces.hpp"

namespace ierk {
namespace {

bool is_kokkos_ours = false;
thread_local bool has_started_kokkos = false;
bool is_forked = false;  ///< OpenMP's threads are then gone

class Runtime {
 public:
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
    is_kokkos_ours = has_started_kokkos = true;
    pthread_atfork(nullptr, nullptr, [] { is_forked = true; });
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

bool may_launch() { return !is_kokkos_ours || (has_started_kokkos && !is_forked); }

bool has_device() { return !device_is_host; }

}  // namespace ierk
