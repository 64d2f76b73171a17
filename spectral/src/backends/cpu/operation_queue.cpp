// The tuned engine of our N_Vector: it takes a block of entries at a time through the whole queue.
#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>
#include <vector>

#include "backends/cpu/lane_layout.hpp"
#include "fields/host_engine.hpp"

namespace ierk {
namespace {

constexpr std::size_t block_size = vector_block;
constexpr std::size_t most_steps = 48;
constexpr std::size_t most_temporaries = 4;

std::span<const QueuedInput> inputs_of(const QueuedStep& step) {
  return {step.inputs, static_cast<std::size_t>(step.terms)};
}

class OperationQueue final : public VectorEngine {
 public:
  OperationQueue(std::size_t length, const Workers& workers)
      : length_(length),
        workers_(workers),
        partial_results_((length + block_size - 1) / block_size),
        temporaries_("temporaries", (most_temporaries * workers.size() + 1) * block_size) {
    steps_.reserve(most_steps);
    inputs_.reserve(most_steps * Operation::most_terms);  // so that the steps' pointers stay good
  }

  [[nodiscard]] bool is_on_host() const override { return true; }

  std::shared_ptr<double> allocate_entries() override {
    const std::size_t padded = partial_results_.size() * block_size;
    auto entries = std::static_pointer_cast<double>(allocate("vector", padded * sizeof(double)));
    std::fill(entries.get() + length_, entries.get() + padded, 0);
    return entries;
  }

  void push(const Operation& operation) override {
    const auto is_out = [&](const double* vector) { return vector == operation.out; };
    const bool overwrites =
        std::none_of(operation.in.begin(), operation.in.begin() + operation.terms, is_out);
    if (overwrites && !steps_.empty() && is_out(steps_.back().out.base)) {
      inputs_.resize(inputs_.size() - steps_.back().terms);
      steps_.pop_back();
    }
    for (int n = 0; n < operation.terms; ++n) {
      inputs_.push_back({{const_cast<double*>(operation.in[n])}, operation.factors[n]});
    }
    steps_.push_back({operation.kind,
                      {operation.out},
                      operation.constant,
                      std::span(inputs_).last(operation.terms).data(),
                      operation.terms});
    if (steps_.size() == most_steps) flush();
  }

  /// If its values were all made within the queue, they never need to reach memory.
  void discard(const double* vector) override {
    const auto reads_it = [&](const QueuedInput& input) { return input.operand.base == vector; };
    const auto first = std::ranges::find_if(steps_, [&](const QueuedStep& step) {
      return step.out.base == vector || std::ranges::any_of(inputs_of(step), reads_it);
    });
    if (first == steps_.end() || std::ranges::any_of(inputs_of(*first), reads_it)) return;
    if (temporaries_in_use_ == most_temporaries) return;
    const Operand temporary{temporaries_.data() + block_size * temporaries_in_use_++, true};
    for (QueuedStep& step : steps_) {
      if (step.out.base == vector) step.out = temporary;
    }
    for (QueuedInput& input : inputs_) {
      if (reads_it(input)) input.operand = temporary;
    }
  }

  void flush() override {
    if (!steps_.empty()) run([](int, std::size_t) {});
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
    workers_.for_each(static_cast<int>(partial_results_.size()), [&](int worker, int index) {
      kernels_.run_steps(steps_.data(), static_cast<int>(steps_.size()),
                         {index * block_size, worker * most_temporaries * block_size});
      then(index, index * block_size);
    });
    steps_.clear();
    inputs_.clear();
    temporaries_in_use_ = 0;
  }

  const LaneKernels& kernels_ = choose_lane_kernels();
  std::size_t length_;
  Workers workers_;
  std::vector<double> partial_results_;  ///< one for each block
  Array<double> temporaries_;
  std::size_t temporaries_in_use_ = 0;
  std::vector<QueuedStep> steps_;
  std::vector<QueuedInput> inputs_;
};

}  // namespace

std::unique_ptr<VectorEngine> make_host_engine(std::size_t length, const Workers& workers) {
  return std::make_unique<OperationQueue>(length, workers);
}

}  // namespace ierk
