// Batches of unnormalised 1-D complex transforms: by FFTW on the host, and by cuFFT on CUDA.
#pragma once

#include <ierk/domain.hpp>

#include "backends/kokkos/launch.hpp"
#include "fields/complex_of.hpp"

namespace ierk::portable {

/// A batch of lines, each of which is followed by some padding.
using Lines = Span<Coefficient**>;

enum class Direction {
  to_modes,   ///< with exp(-i k x)
  to_points,  ///< with exp(+i k x)
};

class LineTransforms {
 public:
  LineTransforms(int length, Planning planning);
  LineTransforms(const LineTransforms&) = delete;
  LineTransforms& operator=(const LineTransforms&) = delete;
  ~LineTransforms();

  /// `in` and `out` have the same shape, and do not overlap. Throws if the library fails.
  void run(Direction direction, const Lines& in, const Lines& out);

 private:
  struct Plans;
  std::unique_ptr<Plans> plans_;
};

}  // namespace ierk::portable
