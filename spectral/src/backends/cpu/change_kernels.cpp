// The tuned kernels in single precision, for registers of IERK_REGISTER_BITS. They are those of
// double precision with twice the lanes. Only the ways in and out are their own.
#define IERK_SCALAR float

#include "backends/cpu/lane_columns.hpp"
#include "backends/cpu/lane_rows.hpp"

namespace ierk {
namespace {

/// A register of doubles, which has half the lanes.
using Doubles = double __attribute__((vector_size(register_bytes), may_alias));

KOKKOS_INLINE_FUNCTION Lanes narrow(Doubles low, Doubles high) {
  return {join(__builtin_convertvector(low, Half), __builtin_convertvector(high, Half))};
}

/// It converts the whole register, since GCC would split the conversion of each half in two.
template <int half, int... lane>
KOKKOS_INLINE_FUNCTION Doubles widen(Lanes lanes, std::integer_sequence<int, lane...>) {
  using Whole = double __attribute__((vector_size(2 * register_bytes)));
  const Whole whole = __builtin_convertvector(lanes.value, Whole);
  return __builtin_shufflevector(whole, whole, (half * width / 2 + lane)...);
}

template <int half>
KOKKOS_INLINE_FUNCTION Doubles widen(Lanes lanes) {
  return widen<half>(lanes, std::make_integer_sequence<int, width / 2>());
}

/// Where the two blocks of a vector start that make one block here, counted in registers. The last
/// block may have no partner, and then stands for both.
struct BlockPair {
  BlockPair(const LaneGrid& grid, const LaneChange& change, int block)
      : low(std::ptrdiff_t{4} * block * grid.modes_per_column),
        high(2 * block + 1 < change.blocks ? low + 2 * grid.modes_per_column : low) {}

  std::ptrdiff_t low;
  std::ptrdiff_t high;
};

double change_to_grid(const LaneGrid& grid, const LaneChange& change, int block, float* memory) {
  const Scratch scratch(grid, memory);
  const Columns columns(grid, block);
  const BlockPair pair(grid, change, block);
  const auto* state = reinterpret_cast<const Doubles*>(change.state);
  const auto* anchor = reinterpret_cast<const Doubles*>(change.anchor);
  const double low_factor = change.state_factor;
  const double high_factor = pair.high != pair.low ? low_factor : 0;
  const auto difference = [=](int n) {
    return narrow(low_factor * (state[pair.low + n] - anchor[pair.low + n]),
                  high_factor * (state[pair.high + n] - anchor[pair.high + n]));
  };
  Lanes squares{};
  for (int place = 0; place < columns.count; ++place) {
    const ComplexLanes value{difference(2 * place), difference(2 * place + 1)};
    squares = squares + inner(value, value);
    columns.to_lines(StressChangeForm(), place, value, value, scratch);
  }
  double sum = 0;
  IERK_UNROLLED for (int lane = 0; lane < width; ++lane) sum += squares.value[lane];
  lines_to_planes(grid, Columns::lines_in<StressChangeForm>, 0, block, scratch);
  return sum;
}

void change_in_rows(const LaneGrid& grid, int block, float* velocity, float* memory) {
  multiply_rows(StressChangeForm(),
                {grid, Scratch(grid, memory), 0, block, 1, entries(velocity), false, nullptr});
}

void change_from_grid(const LaneGrid& grid, const LaneChange& change, int block, float* memory) {
  const Scratch scratch(grid, memory);
  planes_to_lines(grid, 2 * StressChangeForm::fields_out, 0, block, scratch);
  const Columns columns(grid, block);
  const BlockPair pair(grid, change, block);
  const auto* anchor = reinterpret_cast<const Doubles*>(change.anchor_tendency);
  auto* out = reinterpret_cast<Doubles*>(change.tendency);
  const double factor = change.tendency_factor;
  // A block without a partner is written twice, so its own half comes last.
  const auto add = [=](int n, Lanes term) {
    out[pair.high + n] = anchor[pair.high + n] + factor * widen<1>(term);
    out[pair.low + n] = anchor[pair.low + n] + factor * widen<0>(term);
  };
  for (int place = 0; place < columns.count; ++place) {
    const ComplexLanes term = columns.from_lines<StressChangeForm>(place, scratch);
    add(2 * place, term.re);
    add(2 * place + 1, term.im);
  }
}

void round_points(const double* first, const double* second, int count, double factor,
                  float* velocity) {
  const auto* low = reinterpret_cast<const Doubles*>(first);
  const auto* high = reinterpret_cast<const Doubles*>(second);
  for (int n = 0; n < 2 * count; ++n)
    reinterpret_cast<Lanes*>(velocity)[n] = narrow(factor * low[n], factor * high[n]);
}

}  // namespace

const ChangeKernels IERK_CHANGE_KERNELS{.columns_to_grid = change_to_grid,
                                        .rows = change_in_rows,
                                        .columns_from_grid = change_from_grid,
                                        .round_points = round_points};

}  // namespace ierk
