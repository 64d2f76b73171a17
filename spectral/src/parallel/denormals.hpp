#pragma once

#if defined(__SSE2__)
#include <xmmintrin.h>
#endif

namespace ierk {

/// While this object lives, its thread treats denormal numbers as zero. Decayed modes become
/// denormal, and arithmetic on those is many times slower.
class FlushDenormals {
#if defined(__SSE2__)
 public:
  FlushDenormals() { _mm_setcsr(saved_ | 0x8040U); }  // flush-to-zero and denormals-are-zero
  ~FlushDenormals() { _mm_setcsr(saved_); }

 private:
  unsigned saved_ = _mm_getcsr();
#endif
};

}  // namespace ierk
