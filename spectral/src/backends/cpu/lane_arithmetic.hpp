// Vector arithmetic on one block of entries, for one SIMD width.
#pragma once

#include "backends/cpu/lane_kernels.hpp"
#include "backends/cpu/lanes.hpp"

namespace ierk {
namespace {

inline double* block_of(const Operand& operand, const BlockPlace& place) {
  return operand.base + (operand.is_temporary ? place.in_temporary : place.in_vector);
}

/// The sums stay in registers, so the result may overwrite any input.
inline void combine_block(const QueuedStep& step, const BlockPlace& place) {
  constexpr int chunk = 8;
  const Lanes* inputs[Operation::most_terms];
  for (int term = 0; term < step.terms; ++term) {
    inputs[term] = reinterpret_cast<const Lanes*>(block_of(step.inputs[term].operand, place));
  }
  auto* out = reinterpret_cast<Lanes*>(block_of(step.out, place));
  for (int start = 0; start < vector_block / width; start += chunk) {
    Lanes sum[chunk];
    IERK_UNROLLED for (Lanes& value : sum) value = broadcast(step.constant);
    for (int term = 0; term < step.terms; ++term) {
      const Lanes* in = inputs[term] + start;
      const double factor = step.inputs[term].factor;
      prefetch_entries<chunk / 2>(reinterpret_cast<const ComplexLanes*>(in + vector_block / width));
      IERK_UNROLLED for (int n = 0; n < chunk; ++n) sum[n] = sum[n] + factor * in[n];
    }
    IERK_UNROLLED for (int n = 0; n < chunk; ++n) out[start + n] = sum[n];
  }
}

template <Operation::Kind kind>
void map_block(const QueuedStep& step, const BlockPlace& place) {
  const double* x = block_of(step.inputs[0].operand, place);
  const double* y = block_of(step.inputs[1].operand, place);
  const double* z = block_of(step.inputs[step.terms - 1].operand, place);
  double* out = block_of(step.out, place);
  const double constant = step.constant;
#pragma omp simd simdlen(width)
  for (int i = 0; i < vector_block; ++i)
    out[i] = entrywise_result(kind, constant, x[i], y[i], z[i]);
}

inline void run_steps(const QueuedStep* steps, int count, BlockPlace place) {
  for (const QueuedStep* step = steps; step < steps + count; ++step) {
    switch (step->kind) {
      case Operation::combination:
        combine_block(*step, place);
        break;
      case Operation::product:
        map_block<Operation::product>(*step, place);
        break;
      case Operation::quotient:
        map_block<Operation::quotient>(*step, place);
        break;
      case Operation::absolute:
        map_block<Operation::absolute>(*step, place);
        break;
      case Operation::inverse:
        map_block<Operation::inverse>(*step, place);
        break;
      case Operation::comparison:
        map_block<Operation::comparison>(*step, place);
        break;
      case Operation::stage_solution:
        map_block<Operation::stage_solution>(*step, place);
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
