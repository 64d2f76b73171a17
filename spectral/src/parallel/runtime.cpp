#include "parallel/runtime.hpp"

#include "parallel/spaces.hpp"

namespace ierk {
namespace {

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
  }
  ~Runtime() {
    if (is_owner_ && Kokkos::is_initialized()) Kokkos::finalize();
  }

 private:
  bool is_owner_;
};

}  // namespace

std::shared_ptr<void> kokkos_runtime(int threads) {
  static const auto runtime = std::make_shared<Runtime>(threads);
  return runtime;
}

bool has_device() { return !device_is_host; }

}  // namespace ierk
