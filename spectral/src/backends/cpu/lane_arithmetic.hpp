// Vector arithmetic on one block of entries, for one SIMD width.
#pragma once

#include "backends/cpu/lane_kernels.hpp"
#include "backends/cpu/lanes.hpp"

namespace ierk {
namespace {

/// The registers of a vector that are summed at a time.
inline constexpr int chunk = 8;

/// The doubles that go through all operations at a time. The slices of all stages of a step fit
/// into the first-level cache together, so that only the first sum over them waits for memory.
inline constexpr int slice = 64;
static_assert(vector_block % slice == 0 && slice % (chunk * width) == 0);

/// The sums stay in registers, so the result may overwrite any input.
template <Operation::Kind kind, bool prefetch>
void sum_slice(const Operation& operation, std::size_t first) {
  constexpr bool is_stage = kind == Operation::stage;
  const int terms = operation.terms;
  const double constant = operation.constant;
  double* const out = operation.out;
  double* const damping = operation.damping;
  for (std::size_t start = first; start < first + slice; start += std::size_t{chunk} * width) {
    const auto chunk_of = [start](const double* vector) {
      if (prefetch) {
        prefetch_entries<chunk / 2>(reinterpret_cast<const ComplexLanes*>(vector + start + slice));
      }
      return reinterpret_cast<Lanes*>(const_cast<double*>(vector) + start);
    };
    Lanes sum[chunk];
    IERK_UNROLLED for (Lanes& value : sum) value = broadcast(is_stage ? 0 : constant);
    for (int term = is_stage ? 2 : 0; term < terms; ++term) {
      const Lanes* in = chunk_of(operation.in[term]);
      const double factor = operation.factors[term];
      IERK_UNROLLED for (int n = 0; n < chunk; ++n) sum[n] = sum[n] + factor * in[n];
    }
    if constexpr (is_stage) {
      const Lanes* from = chunk_of(operation.in[0]);
      const Lanes* symbol = chunk_of(operation.in[1]);
      IERK_UNROLLED for (int n = 0; n < chunk; ++n) sum[n] =
          stage_result(from[n], sum[n], constant * symbol[n], broadcast(1));
      if (damping != nullptr) {
        Lanes* product = chunk_of(damping);
        IERK_UNROLLED for (int n = 0; n < chunk; ++n) product[n] = symbol[n] * sum[n];
      }
    }
    Lanes* result = chunk_of(out);
    IERK_UNROLLED for (int n = 0; n < chunk; ++n) result[n] = sum[n];
  }
}

template <Operation::Kind kind>
void map_slice(const Operation& operation, std::size_t start) {
  const double* x = operation.in[0] + start;
  const double* y = operation.in[1] + start;
  double* out = operation.out + start;
  const double constant = operation.constant;
#pragma omp simd simdlen(width)
  for (int i = 0; i < slice; ++i) out[i] = entrywise_result(kind, constant, x[i], y[i]);
}

template <bool prefetch>
void run_operation(const Operation& operation, std::size_t start) {
  switch (operation.kind) {
    case Operation::combination:
      return sum_slice<Operation::combination, prefetch>(operation, start);
    case Operation::stage:
      return sum_slice<Operation::stage, prefetch>(operation, start);
    case Operation::product:
      return map_slice<Operation::product>(operation, start);
    case Operation::quotient:
      return map_slice<Operation::quotient>(operation, start);
    case Operation::absolute:
      return map_slice<Operation::absolute>(operation, start);
    case Operation::inverse:
      return map_slice<Operation::inverse>(operation, start);
    case Operation::comparison:
      return map_slice<Operation::comparison>(operation, start);
  }
}

inline void run_operations(const Operation* operations, int count, std::size_t first,
                           bool prefetch) {
  for (std::size_t start = first; start < first + vector_block; start += slice) {
    for (int n = 0; n < count; ++n)
      prefetch ? run_operation<true>(operations[n], start)
               : run_operation<false>(operations[n], start);
  }
}

/// It keeps several sums, since each addition would otherwise wait for the one before.
inline double dot_product(const double* x, const double* y, int count) {
  constexpr int at_once = 4;
  Lanes sums[at_once] = {};
  int i = 0;
  for (; i + at_once * width <= count; i += at_once * width) {
    const auto* a = reinterpret_cast<const Lanes*>(x + i);
    const auto* b = reinterpret_cast<const Lanes*>(y + i);
    IERK_UNROLLED for (int n = 0; n < at_once; ++n) sums[n] = sums[n] + a[n] * b[n];
  }
  const Lanes lanes = (sums[0] + sums[1]) + (sums[2] + sums[3]);
  double sum = 0;
  for (int lane = 0; lane < width; ++lane) sum += lanes.value[lane];
  for (; i < count; ++i) sum += x[i] * y[i];
  return sum;
}

inline double reduce_entries(Reduction kind, const double* x, const double* y, int count) {
  if (kind == Reduction::dot) return dot_product(x, y, count);
  if (kind == Reduction::absolute_max || kind == Reduction::negated_max) {
    double most = -HUGE_VAL;
    for (int i = 0; i < count; ++i) {
      const double term = reduction_term(kind, x[i], y[i]);
      most = term > most ? term : most;
    }
    return most;
  }
  double sum = 0;
#pragma omp simd simdlen(width) reduction(+ : sum)
  for (int i = 0; i < count; ++i) sum += reduction_term(kind, x[i], y[i]);
  return sum;
}

}  // namespace
}  // namespace ierk
