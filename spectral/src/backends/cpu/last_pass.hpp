// The last Cooley-Tukey pass of a line's transform, done here rather than by FFTW.
//
// A transform pass is all arithmetic and a transpose is all waiting for memory, and one thread can
// overlap the two only by asking for memory from inside the arithmetic. FFTW has no hook for that.
// So FFTW transforms `radix` interleaved subsequences, and this pass joins them while it fetches
// what the caller needs next.
#pragma once

#include <algorithm>

#include "backends/cpu/tuning.hpp"

namespace ierk {

/// Cache lines that will be needed soon, to be fetched evenly over the next few passes.
struct PrefetchRange {
  /// How many lines fall to the pass that now begins.
  int take_share() { return lines / std::max(1, passes--); }

  [[gnu::always_inline]] void fetch(int count) {
    for (; count > 0 && lines > 0; --count) {
      prefetch(next, cache_line);
      if (--lines > 0) next += stride;
    }
  }

  const Complex* next = nullptr;
  std::ptrdiff_t stride = 0;
  int lines = 0;
  int passes = 1;
};

class LastPass {
 public:
  explicit LastPass(int size);

  /// 1 where the pass would not pay: on short or awkward lines, and without AVX-512.
  [[nodiscard]] int radix() const { return radix_; }

  /// `line` holds the subsequences' transforms one after another, and ends up with the whole one.
  void finish(Complex* line, bool forward, PrefetchRange& ahead) const;

 private:
  int size_;
  int radix_;
  Array<Complex> twiddles_;  ///< of the backward transform, in the order of their use
};

}  // namespace ierk
