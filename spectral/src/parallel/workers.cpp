#include "parallel/workers.hpp"

#include <pthread.h>

#include <optional>

#include "parallel/affinity.hpp"
#include "parallel/denormals.hpp"
#include "parallel/runtime.hpp"
#include "parallel/spaces.hpp"

namespace ierk {

#if defined(KOKKOS_ENABLE_OPENMP)
namespace {

thread_local bool has_team = false;

/// A forked child would wait for ever for its parent's idle threads, in any code that uses OpenMP.
void end_team_before_fork() {
  if (std::exchange(has_team, false)) omp_pause_resource_all(omp_pause_soft);
}

/// Unlike a Kokkos kernel, an OpenMP team can be started from any thread. This leaves the thread's
/// settings as they were.
void run_in_team(int count, Callback<int> work) {
  [[maybe_unused]] static const int once = pthread_atfork(end_team_before_fork, nullptr, nullptr);
  std::optional<KeepAffinity> keep;  // OpenMP may pin a thread as it starts its first team.
  if (!std::exchange(has_team, true)) keep.emplace();
  const int was_dynamic = omp_get_dynamic();
  omp_set_dynamic(0);
#pragma omp parallel for num_threads(count) schedule(static, 1)
  for (int worker = 0; worker < count; ++worker) work(worker);
  omp_set_dynamic(was_dynamic);
}

}  // namespace
#endif

/// The policy and the label are made only once, since making them allocates.
struct Workers::Launch {
  std::shared_ptr<void> runtime;
  Kokkos::RangePolicy<Host> policy;
  std::string label = "ierk::host";
};

Workers::Workers(int count) : size_(std::min(count, most_workers())) {
  if (!host_needs_kokkos()) return;
  Kokkos::RangePolicy<Host> policy(0, size_);
  launch_ = std::make_shared<Launch>(Launch{kokkos_runtime(), policy.set_chunk_size(1)});
}

void Workers::run(Callback<int> kernel) const {
  const auto work = [&](int worker) {
    [[maybe_unused]] const FlushDenormals flush;
    kernel(worker);
  };
  // Even a launch for one worker would wake every thread of the pool.
  if (size_ == 1 || !may_launch()) {
    for (int worker = 0; worker < size_; ++worker) work(worker);
    return;
  }
#if defined(KOKKOS_ENABLE_OPENMP)
  if (!launch_) {
    run_in_team(size_, work);
    return;
  }
#endif
  Kokkos::parallel_for(launch_->label, launch_->policy, work);
#if KOKKOS_VERSION >= 30700
  launch_->policy.space().fence(launch_->label);
#else
  launch_->policy.space().fence();
#endif
}

}  // namespace ierk
