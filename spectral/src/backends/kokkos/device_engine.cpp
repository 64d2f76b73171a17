#include "backends/kokkos/device_engine.hpp"

#include "backends/kokkos/launch.hpp"
#include "parallel/runtime.hpp"

namespace ierk::portable {
namespace {

/// A CPU takes this many entries at a time through the queue, and vectors are padded to it.
constexpr int block = 128;

/// The queued operations, small enough to be the argument of a GPU kernel.
struct Program {
  static constexpr int most_operations = 24;
  static constexpr int most_inputs = 96;

  struct Step {
    Operation::Kind kind;
    int first;  ///< of its inputs
    int terms;
    double* out;
    double constant;
  };

  /// On `lanes` neighbouring entries. The result may overwrite an input.
  template <int lanes>
  KOKKOS_INLINE_FUNCTION void combine(const Step& step, std::int64_t start) const {
    double sum[lanes];
    for (double& value : sum) value = step.constant;
    for (int n = step.first; n < step.first + step.terms; ++n) {
      for (int lane = 0; lane < lanes; ++lane) sum[lane] += factors[n] * inputs[n][start + lane];
    }
    for (int lane = 0; lane < lanes; ++lane) step.out[start + lane] = sum[lane];
  }

  template <int count>
  KOKKOS_INLINE_FUNCTION void map(Operation::Kind kind, const Step& step,
                                  std::int64_t start) const {
    const double* x = inputs[step.first] + start;
    const double* y = inputs[step.first + 1] + start;
    const double* z = inputs[step.first + step.terms - 1] + start;
    for (int i = 0; i < count; ++i)
      step.out[start + i] = entrywise_result(kind, step.constant, x[i], y[i], z[i]);
  }

  template <int count>
  KOKKOS_INLINE_FUNCTION void run(std::int64_t start) const {
    constexpr int lanes = count < 16 ? count : 16;
    for (int index = 0; index < step_count; ++index) {
      const Step step = steps[index];
      if (step.kind == Operation::combination) {
        for (int i = 0; i < count; i += lanes) combine<lanes>(step, start + i);
        continue;
      }
      if (step.kind == Operation::product) {  // the two that every stage has get loops of their own
        map<count>(Operation::product, step, start);
      } else if (step.kind == Operation::stage_solution) {
        map<count>(Operation::stage_solution, step, start);
      } else {
        map<count>(step.kind, step, start);
      }
    }
  }

  Step steps[most_operations];
  const double* inputs[most_inputs];
  double factors[most_inputs];
  int step_count = 0;
  int input_count = 0;
};

template <int count>
struct ProgramKernel {
  Program program;
  KOKKOS_INLINE_FUNCTION void operator()(std::int64_t task) const {
    [[maybe_unused]] const TaskScope scope{};
    program.run<count>(task * count);
  }
};

/// The term that entry i adds to a reduction.
struct Summand {
  Reduction kind;
  Span<const double*> x;
  Span<const double*> y;

  KOKKOS_INLINE_FUNCTION double operator()(std::int64_t i) const {
    return reduction_term(kind, x(i), y(i));
  }
};

double maximum_over(const Summand& term, std::int64_t length) {
  double result = 0;
  Kokkos::parallel_reduce(
      "ierk::vector_maximum", Range(0, length),
      KOKKOS_LAMBDA(std::int64_t i, double& maximum) {
        maximum = term(i) > maximum ? term(i) : maximum;
      },
      Kokkos::Max<double>(result));
  return result;
}

double sum_over(const Summand& term, std::int64_t length) {
  double result = 0;
  Kokkos::parallel_reduce(
      "ierk::vector_sum", Range(0, length),
      KOKKOS_LAMBDA(std::int64_t i, double& sum) { sum += term(i); }, result);
  return result;
}

/// Sums blocks, and then those in turn, so that the number of threads changes no bit.
double ordered_sum_over(const Summand& term, std::int64_t length, const View<double*>& sums) {
  const auto blocks = static_cast<std::int64_t>(sums.size());
  Kokkos::parallel_for(
      "ierk::vector_block_sums", Range(0, blocks), KOKKOS_LAMBDA(std::int64_t n) {
        [[maybe_unused]] const TaskScope scope{};
        const std::int64_t end = (n + 1) * block < length ? (n + 1) * block : length;
        double sum = 0;
        for (std::int64_t i = n * block; i < end; ++i) sum += term(i);
        sums(n) = sum;
      });
  double result = 0;
  Kokkos::parallel_reduce(
      "ierk::vector_sum", Range(0, 1),
      KOKKOS_LAMBDA(std::int64_t, double& sum) {
        for (std::int64_t n = 0; n < blocks; ++n) sum += sums(n);
      },
      result);
  return result;
}

class DeviceEngine final : public VectorEngine {
 public:
  explicit DeviceEngine(std::size_t length)
      : length_(static_cast<std::int64_t>(length)),
        blocks_((length_ + block - 1) / block),
        block_sums_(make_view<double*>("block_sums", blocks_)) {}

  [[nodiscard]] bool is_on_host() const override { return false; }

  std::shared_ptr<double> allocate_entries() override {
    const auto view =
        std::make_shared<View<double*>>(make_view<double*>("vector", blocks_ * block));
    return {view, view->data()};
  }

  void push(const Operation& operation) override {
    const int inputs = operation.terms;
    if (program_.step_count == Program::most_operations ||
        program_.input_count + inputs > Program::most_inputs) {
      flush();
    }
    program_.steps[program_.step_count++] = {operation.kind, program_.input_count, operation.terms,
                                             operation.out, operation.constant};
    std::copy_n(operation.in.begin(), inputs, program_.inputs + program_.input_count);
    std::copy_n(operation.factors.begin(), inputs, program_.factors + program_.input_count);
    program_.input_count += inputs;
  }

  void flush() override {
    if (program_.step_count == 0) return;
    const std::string label = "ierk::vector_operations";
    if (works_like_a_gpu()) {
      Kokkos::parallel_for(label, Range(0, length_), ProgramKernel<1>{program_});
    } else {
      Kokkos::parallel_for(label, Range(0, blocks_), ProgramKernel<block>{program_});
    }
    program_.step_count = program_.input_count = 0;
  }

  double reduce(Reduction kind, const double* x, const double* y) override {
    flush();
    const Summand term{kind, Span<const double*>(x, length_), Span<const double*>(y, length_)};
    if (is_maximum(kind)) return maximum_over(term, length_);
    return works_like_a_gpu() ? sum_over(term, length_)
                              : ordered_sum_over(term, length_, block_sums_);
  }

 private:
  std::shared_ptr<void> runtime_ = kokkos_runtime();
  std::int64_t length_;
  std::int64_t blocks_;
  View<double*> block_sums_;
  Program program_{};
};

}  // namespace

std::unique_ptr<VectorEngine> make_device_engine(std::size_t length) {
  return std::make_unique<DeviceEngine>(length);
}

}  // namespace ierk::portable
