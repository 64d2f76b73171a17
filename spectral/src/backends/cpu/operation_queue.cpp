// The tuned engine of our N_Vector: it takes a block of entries at a time through the whole queue.
#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "backends/cpu/lane_layout.hpp"
#include "fields/host_engine.hpp"

namespace ierk {
namespace {

constexpr std::size_t block_size = vector_block;

/// A step's vectors of this length begin to overflow the last-level cache. Below it, a prefetch
/// only costs time.
constexpr std::size_t least_prefetched_length = 65536;

class OperationQueue final : public VectorEngine {
 public:
  OperationQueue(std::size_t length, const Workers& workers)
      : length_(length),
        workers_(workers),
        partial_results_((length + block_size - 1) / block_size) {}

  [[nodiscard]] bool is_on_host() const override { return true; }

  std::shared_ptr<double> allocate_entries() override {
    const std::size_t padded = partial_results_.size() * block_size;
    auto entries = std::static_pointer_cast<double>(allocate("vector", padded * sizeof(double)));
    std::fill(entries.get() + length_, entries.get() + padded, 0);
    return entries;
  }

  void flush() override {
    if (!queue_.empty()) run([](int, std::size_t) {});
  }

  double reduce(Reduction kind, const double* x, const double* y) override {
    run([&](int index, std::size_t start) {
      partial_results_[index] = kernels_.reduce(
          kind, x + start, y + start, static_cast<int>(std::min(block_size, length_ - start)));
    });
    const bool is_max = is_maximum(kind);
    return std::accumulate(partial_results_.begin(), partial_results_.end(), is_max ? -HUGE_VAL : 0,
                           [=](double a, double b) { return is_max ? std::max(a, b) : a + b; });
  }

 private:
  /// Calls then(index, start) on each block after the queue.
  template <class Then>
  void run(const Then& then) {
    workers_.for_each(static_cast<int>(partial_results_.size()), [&](int /*worker*/, int index) {
      kernels_.run_operations(queue_.data(), static_cast<int>(queue_.size()), index * block_size,
                              length_ >= least_prefetched_length);
      then(index, index * block_size);
    });
    queue_.clear();
  }

  const LaneKernels& kernels_ = choose_lane_kernels();
  std::size_t length_;
  Workers workers_;
  std::vector<double> partial_results_;  ///< one for each block
};

}  // namespace

std::unique_ptr<VectorEngine> make_host_engine(std::size_t length, const Workers& workers) {
  return std::make_unique<OperationQueue>(length, workers);
}

}  // namespace ierk
