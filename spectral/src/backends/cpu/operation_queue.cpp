// The tuned engine of our N_Vector: it takes a block of entries at a time through the whole queue.
#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>

#include "backends/cpu/tuning.hpp"
#include "fields/host_kernels.hpp"

namespace ierk {
namespace {

constexpr std::size_t entries_per_block = 128;
constexpr std::size_t capacity = 48;

/// The result may overwrite an input, so `formula` must look at entry i alone.
template <class Formula>
[[gnu::always_inline]] inline void assign(double* out, std::size_t begin, std::size_t end,
                                          const Formula& formula) {
#pragma omp simd
  for (std::size_t i = begin; i < end; ++i) out[i] = formula(i);
}

/// Adds up to four terms in one pass; `constant` starts the sum, or else what `out` holds.
template <int terms, bool is_first>
[[gnu::always_inline]] inline void add_terms(const Operation& op, int first, std::size_t begin,
                                             std::size_t end) {
  std::array<const double*, terms> in;
  std::array<double, terms> factors;
  std::copy_n(op.in.begin() + first, terms, in.begin());
  std::copy_n(op.factors.begin() + first, terms, factors.begin());
  double* out = op.out;
  const double constant = op.constant;
  assign(out, begin, end, [=](std::size_t i) {
    double sum = is_first ? constant : out[i];
    for (int n = 0; n < terms; ++n) sum += factors[n] * in[n][i];
    return sum;
  });
}

/// SUNDIALS lets the result be an input only in the first place, or in a sum of two.
[[gnu::always_inline]] inline void combine(const Operation& op, std::size_t begin,
                                           std::size_t end) {
  int done = op.terms == 0 ? 0 : (op.terms - 1) % 4 + 1;
  if (done == 0) add_terms<0, true>(op, 0, begin, end);
  if (done == 1) add_terms<1, true>(op, 0, begin, end);
  if (done == 2) add_terms<2, true>(op, 0, begin, end);
  if (done == 3) add_terms<3, true>(op, 0, begin, end);
  if (done == 4) add_terms<4, true>(op, 0, begin, end);
  for (; done < op.terms; done += 4) add_terms<4, false>(op, done, begin, end);
}

IERK_KERNEL void run_block(const std::vector<Operation>& operations, std::size_t begin,
                           std::size_t end, std::span<const double* const> ahead) {
  // Fetching the next block, a few vectors before each operation, overlaps memory with arithmetic.
  const std::size_t each =
      (ahead.size() + operations.size() - 1) / std::max<std::size_t>(1, operations.size());
  std::size_t fetched = 0;
  for (const Operation& op : operations) {
    for (const std::size_t last = std::min(fetched + each, ahead.size()); fetched < last;
         ++fetched) {
      prefetch(ahead[fetched] + end, entries_per_block * sizeof(double));
    }
    const double* x = op.in[0];
    const double* y = op.in[1];
    const double constant = op.constant;
    switch (op.kind) {
      case Operation::combination:
        combine(op, begin, end);
        break;
      case Operation::product:
        assign(op.out, begin, end, [=](std::size_t i) { return x[i] * y[i]; });
        break;
      case Operation::quotient:
        assign(op.out, begin, end, [=](std::size_t i) { return x[i] / y[i]; });
        break;
      case Operation::absolute:
        assign(op.out, begin, end, [=](std::size_t i) { return std::abs(x[i]); });
        break;
      case Operation::inverse:
        assign(op.out, begin, end, [=](std::size_t i) { return 1 / x[i]; });
        break;
      case Operation::comparison:
        assign(op.out, begin, end,
               [=](std::size_t i) { return std::abs(x[i]) >= constant ? 1.0 : 0.0; });
        break;
    }
  }
}

template <class Term>
[[gnu::always_inline]] inline double sum_of(std::size_t count, const Term& term) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (std::size_t i = 0; i < count; ++i) sum += term(i);
  return sum;
}

IERK_KERNEL double reduce_block(Reduction kind, const double* x, const double* y,
                                std::size_t count) {
  switch (kind) {
    case Reduction::dot:
      return sum_of(count, [=](std::size_t i) { return x[i] * y[i]; });
    case Reduction::weighted_squares:
      return sum_of(count, [=](std::size_t i) { return (x[i] * y[i]) * (x[i] * y[i]); });
    case Reduction::absolute_sum:
      return sum_of(count, [=](std::size_t i) { return std::abs(x[i]); });
    case Reduction::absolute_max:
      return std::max(*std::max_element(x, x + count), -*std::min_element(x, x + count));
    case Reduction::negated_max:
      return -*std::min_element(x, x + count);
  }
  return 0;
}

class OperationQueue final : public VectorEngine {
 public:
  OperationQueue(std::size_t length, const Workers& workers);

  [[nodiscard]] bool is_on_host() const override { return true; }
  std::shared_ptr<double> allocate_entries() override {
    return std::static_pointer_cast<double>(allocate("vector", length_ * sizeof(double)));
  }
  void push(const Operation& operation) override;
  void flush() override;
  double reduce(Reduction kind, const double* x, const double* y) override;

 private:
  template <class Then>
  void run(const Then& then);

  std::size_t length_;
  Workers workers_;
  std::vector<Operation> operations_;
  std::vector<const double*> vectors_;   ///< all that the operations touch
  std::vector<double> partial_results_;  ///< one for each block
};

OperationQueue::OperationQueue(std::size_t length, const Workers& workers)
    : length_(length),
      workers_(workers),
      partial_results_((length + entries_per_block - 1) / entries_per_block) {
  operations_.reserve(capacity);
  vectors_.reserve(capacity * (Operation::most_terms + 1));
}

template <class Then>
void OperationQueue::run(const Then& then) {
  workers_.for_each(static_cast<int>(partial_results_.size()), [&](int /*worker*/, int index) {
    const std::size_t begin = index * entries_per_block;
    const std::size_t end = std::min(begin + entries_per_block, length_);
    run_block(operations_, begin, end,
              std::span(vectors_).first(end + entries_per_block <= length_ ? vectors_.size() : 0));
    then(index, begin, end);
  });
  operations_.clear();
  vectors_.clear();
}

void OperationQueue::push(const Operation& operation) {
  const auto note = [&](const double* vector) {
    const bool is_new = std::find(vectors_.begin(), vectors_.end(), vector) == vectors_.end();
    if (vector != nullptr && is_new) vectors_.push_back(vector);
  };
  std::for_each(operation.in.begin(), operation.in.end(), note);
  note(operation.out);
  operations_.push_back(operation);
  if (operations_.size() == capacity) flush();
}

void OperationQueue::flush() {
  if (!operations_.empty()) run([](int, std::size_t, std::size_t) {});
}

double OperationQueue::reduce(Reduction kind, const double* x, const double* y) {
  run([&](int index, std::size_t begin, std::size_t end) {
    partial_results_[index] = reduce_block(kind, x + begin, y + begin, end - begin);
  });
  const bool is_max = is_maximum(kind);
  return std::accumulate(partial_results_.begin(), partial_results_.end(), is_max ? -HUGE_VAL : 0,
                         [=](double a, double b) { return is_max ? std::max(a, b) : a + b; });
}

}  // namespace

std::unique_ptr<VectorEngine> make_host_engine(std::size_t length, const Workers& workers) {
  return std::make_unique<OperationQueue>(length, workers);
}

}  // namespace ierk
