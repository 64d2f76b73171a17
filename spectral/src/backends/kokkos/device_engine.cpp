#include "backends/kokkos/device_engine.hpp"

#include <unordered_map>

#include "backends/kokkos/launch.hpp"
#include "parallel/runtime.hpp"

namespace ierk::portable {
namespace {

/// A CPU takes this many entries at a time through the queue, and vectors are padded to it.
constexpr int block = 128;

struct Address {
  double* entries;
};

/// Some queued operations, small enough to be the argument of a GPU kernel. It names each vector by
/// its place in a table on the device.
struct Program {
  using Name = std::uint16_t;
  static constexpr Name no_vector = 0xffff;
  static constexpr int most_operations = 7;
  static constexpr int most_inputs = 30;
  static_assert(most_inputs >= Operation::most_terms);

  struct Step {
    double constant;
    Name out;
    Name damping;
    Operation::Kind kind;
    std::uint8_t first;  ///< This is the index of its first input.
    std::uint8_t terms;
  };

  /// Applies a combination or a stage to `lanes` neighbouring entries. The result may overwrite an
  /// input.
  template <int lanes, bool is_stage>
  KOKKOS_INLINE_FUNCTION void combine(const Step& step, std::int64_t start) const {
    double sum[lanes];
    for (double& value : sum) value = is_stage ? 0 : step.constant;
    for (int n = step.first + (is_stage ? 2 : 0); n < step.first + step.terms; ++n) {
      const double* in = vectors[inputs[n]].entries + start;
      for (int lane = 0; lane < lanes; ++lane) sum[lane] += factors[n] * in[lane];
    }
    if (is_stage) {
      const double* from = vectors[inputs[step.first]].entries + start;
      const double* symbol = vectors[inputs[step.first + 1]].entries + start;
      double product[lanes];
      for (int lane = 0; lane < lanes; ++lane) {
        sum[lane] = stage_result(from[lane], sum[lane], step.constant * symbol[lane], 1.0);
        product[lane] = symbol[lane] * sum[lane];
      }
      if (step.damping != no_vector) store<lanes>(product, vectors[step.damping].entries + start);
    }
    store<lanes>(sum, vectors[step.out].entries + start);
  }

  template <int lanes>
  KOKKOS_INLINE_FUNCTION static void store(const double* values, double* out) {
    for (int lane = 0; lane < lanes; ++lane) out[lane] = values[lane];
  }

  template <int count>
  KOKKOS_INLINE_FUNCTION void run(std::int64_t start) const {
    constexpr int lanes = count < 16 ? count : 16;
    for (int index = 0; index < step_count; ++index) {
      const Step step = steps[index];
      if (step.kind == Operation::combination) {
        for (int i = 0; i < count; i += lanes) combine<lanes, false>(step, start + i);
      } else if (step.kind == Operation::stage) {
        for (int i = 0; i < count; i += lanes) combine<lanes, true>(step, start + i);
      } else {
        const double* x = vectors[inputs[step.first]].entries + start;
        const double* y = vectors[inputs[step.first + 1]].entries + start;
        double* out = vectors[step.out].entries + start;
        for (int i = 0; i < count; ++i)
          out[i] = entrywise_result(step.kind, step.constant, x[i], y[i]);
      }
    }
  }

  const Address* vectors;
  Step steps[most_operations];
  double factors[most_inputs];
  Name inputs[most_inputs];
  int step_count;
  int input_count;
};
static_assert(sizeof(Program) <= most_argument_bytes);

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

double sum_over(const Summand& term, std::int64_t length) {
  double result = 0;
  Kokkos::parallel_reduce(
      "ierk::vector_sum", Range(0, length),
      KOKKOS_LAMBDA(std::int64_t i, double& sum) { sum += term(i); }, result);
  return result;
}

/// Sums each block, and then the blocks in order, so that the number of threads changes no bit.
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
    register_vector(view->data(), view);
    return {view, view->data()};
  }

  void flush() override {
    Program program{table_.data()};
    for (const Operation& operation : queue_) {
      if (program.step_count == Program::most_operations ||
          program.input_count + operation.terms > Program::most_inputs)
        launch(std::exchange(program, {table_.data()}));
      program.steps[program.step_count++] = {operation.constant,
                                             names_.at(operation.out),
                                             names_.at(operation.damping),
                                             operation.kind,
                                             static_cast<std::uint8_t>(program.input_count),
                                             static_cast<std::uint8_t>(operation.terms)};
      for (int n = 0; n < operation.terms; ++n, ++program.input_count) {
        program.inputs[program.input_count] = names_.at(operation.in[n]);
        program.factors[program.input_count] = operation.factors[n];
      }
    }
    if (program.step_count > 0) launch(program);
    queue_.clear();
  }

  double reduce(Reduction kind, const double* x, const double* y) override {
    flush();
    const Summand term{kind, Span<const double*>(x, length_), Span<const double*>(y, length_)};
    if (is_maximum(kind)) return maximum_on_host("ierk::vector_maximum", length_, term);
    return works_like_a_gpu() ? sum_over(term, length_)
                              : ordered_sum_over(term, length_, block_sums_);
  }

 private:
  /// Gives a new vector a name, which may be that of a vector that has been freed.
  void register_vector(double* entries, const std::shared_ptr<void>& owner) {
    const auto name = static_cast<std::size_t>(
        std::ranges::find_if(owners_, &std::weak_ptr<void>::expired) - owners_.begin());
    if (name == Program::no_vector) throw std::bad_alloc();
    if (name == owners_.size()) owners_.emplace_back();
    if (name == table_.size()) Kokkos::resize(table_, 2 * name);
    owners_[name] = owner;
    std::erase_if(names_, [name](const auto& entry) { return entry.second == name; });
    names_[entries] = static_cast<Program::Name>(name);
    Kokkos::deep_copy(Kokkos::subview(table_, name), Address{entries});
  }

  void launch(const Program& program) const {
    if (works_like_a_gpu()) {
      Kokkos::parallel_for(label_, Range(0, length_), ProgramKernel<1>{program});
    } else {
      Kokkos::parallel_for(label_, Range(0, blocks_), ProgramKernel<block>{program});
    }
  }

  std::string label_ = "ierk::vector_operations";
  std::shared_ptr<void> runtime_ = kokkos_runtime();
  std::int64_t length_;
  std::int64_t blocks_;
  View<double*> block_sums_;
  View<Address*> table_ = make_view<Address*>("vector_table", 64);
  std::vector<std::weak_ptr<void>> owners_;  ///< A vector's name is its index here.
  std::unordered_map<const double*, Program::Name> names_{{nullptr, Program::no_vector}};
};

}  // namespace

std::unique_ptr<VectorEngine> make_device_engine(std::size_t length) {
  return std::make_unique<DeviceEngine>(length);
}

}  // namespace ierk::portable
