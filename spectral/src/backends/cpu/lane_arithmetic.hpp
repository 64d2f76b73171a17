// Vector arithmetic on one block of entries, for one SIMD width.
#pragma once

#include "backends/cpu/lane_kernels.hpp"
#include "backends/cpu/lanes.hpp"

namespace ierk {
namespace {

/// The registers of a vector that are summed at a time.
inline constexpr int chunk = 8;

/// The sums stay in registers, so the result may overwrite any input.
template <Operation::Kind kind, bool prefetch>
void sum_block(const Operation& operation, std::size_t first) {
  constexpr bool is_stage = kind == Operation::stage;
  const int terms = operation.terms;
  const double constant = operation.constant;
  double* const out = operation.out;
  double* const damping = operation.damping;
  for (std::size_t start = first; start < first + vector_block;
       start += std::size_t{chunk} * width) {
    const auto chunk_of = [start](const double* vector) {
      if (prefetch) {
        prefetch_entries<chunk / 2>(
            reinterpret_cast<const ComplexLanes*>(vector + start + vector_block));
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
void map_block(const Operation& operation, std::size_t start) {
  const double* x = operation.in[0] + start;
  const double* y = operation.in[1] + start;
  double* out = operation.out + start;
  const double constant = operation.constant;
#pragma omp simd simdlen(width)
  for (int i = 0; i < vector_block; ++i) out[i] = entrywise_result(kind, constant, x[i], y[i]);
}

inline void run_operations(const Operation* operations, int count, std::size_t start,
                           bool prefetch) {
  using enum Operation::Kind;
  for (const Operation* operation = operations; operation < operations + count; ++operation) {
    switch (operation->kind) {
      case combination:
        (prefetch ? sum_block<combination, true> : sum_block<combination, false>)(*operation,
                                                                                  start);
        break;
      case stage:
        (prefetch ? sum_block<stage, true> : sum_block<stage, false>)(*operation, start);
        break;
      case product:
        map_block<product>(*operation, start);
        break;
      case quotient:
        map_block<quotient>(*operation, start);
        break;
      case absolute:
        map_block<absolute>(*operation, start);
        break;
      case inverse:
        map_block<inverse>(*operation, start);
        break;
      case comparison:
        map_block<comparison>(*operation, start);
        break;
    }
  }
}

inline double reduce_entries(Reduction kind, const double* x, const double* y, int count) {
  if (kind == Reduction::absolute_max || kind == Reduction::negated_max) {
    double most = -HUGE_VAL;
    for (int i = 0; i < count; ++i) {
      const double term = reduction_term(kind, x[i], y[i]);
      most = term > most ? term : most;
    }
    return most;
  }
  const auto sum_as = [=]<Reduction known>() {
    double sum = 0;
#pragma omp simd simdlen(2 * width) reduction(+ : sum)
    for (int i = 0; i < count; ++i) sum += reduction_term(known, x[i], y[i]);
    return sum;
  };
  if (kind == Reduction::dot) return sum_as.operator()<Reduction::dot>();
  if (kind == Reduction::absolute_sum) return sum_as.operator()<Reduction::absolute_sum>();
  return sum_as.operator()<Reduction::weighted_squares>();
}

}  // namespace
}  // namespace ierk
