#include "parallel/workers.hpp"

#include "parallel/denormals.hpp"
#include "parallel/runtime.hpp"
#include "parallel/spaces.hpp"

namespace ierk {

/// Made once, since making a policy or a label allocates.
struct Workers::Launch {
  std::shared_ptr<void> runtime;
  Kokkos::RangePolicy<Host> policy;
  std::string label = "ierk::host";
};

Workers::Workers(int count) {
  std::shared_ptr<void> runtime = kokkos_runtime();
  size_ = std::min(count, static_cast<int>(Host().concurrency()));
  Kokkos::RangePolicy<Host> policy(0, size_);
  launch_ = std::make_shared<Launch>(Launch{std::move(runtime), policy.set_chunk_size(1)});
}

void Workers::run(Callback<int> kernel) const {
  const auto work = [&](int worker) {
    [[maybe_unused]] const FlushDenormals flush;
    kernel(worker);
  };
  if (size_ == 1 || !may_launch()) {  // even a launch for one would wake every thread of the pool
    for (int worker = 0; worker < size_; ++worker) work(worker);
    return;
  }
  Kokkos::parallel_for(launch_->label, launch_->policy, work);
#if KOKKOS_VERSION >= 30700
  launch_->policy.space().fence(launch_->label);
#else
  launch_->policy.space().fence();
#endif
}

}  // namespace ierk
