// How the tuned back end stores a vector: in blocks of `width` neighbouring columns, each of which
// is a run of entries, one for each place in a column. Idle lanes of the last block hold zeros.
#pragma once

#include "backends/cpu/lane_kernels.hpp"
#include "fields/modes.hpp"

namespace ierk {

/// Returns the kernels for the widest registers that the processor has and IERK_SIMD_BITS allows.
const LaneKernels& choose_lane_kernels();

struct LaneLayout {
  [[nodiscard]] int blocks_of(int rank) const {
    return (modes.columns_of(rank).size() + width - 1) / width;
  }
  [[nodiscard]] int blocks() const { return (modes.columns.size() + width - 1) / width; }

  /// The count of doubles in this many blocks.
  [[nodiscard]] std::size_t length_of(int block_count) const {
    return std::size_t{2} * width * modes.y.count * block_count;
  }

  /// Where the real part of a mode of this rank lies. The imaginary part lies `width` further.
  [[nodiscard]] std::size_t offset_of(int i, int place) const {
    const int column = i - modes.columns.begin;
    return length_of(column / width) + std::size_t{2} * width * place + column % width;
  }

  Modes modes;
  int width;
};

}  // namespace ierk
