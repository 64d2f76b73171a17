#include "last_pass.hpp"

#include <algorithm>
#include <array>
#include <numbers>

#include "complex_lanes.hpp"

namespace ierk {
namespace {

constexpr int lanes = 4;

/// cos(2 pi k / 16) for k = 0 to 8
constexpr std::array cosines{
    1.0, 0.92387953251128675613,  std::numbers::sqrt2 / 2,  0.38268343236508977173,
    0.0, -0.38268343236508977173, -std::numbers::sqrt2 / 2, -0.92387953251128675613,
    -1.0};

int radix_for(int size) {
  for (const auto& [radix, shortest] : {std::pair{16, 512}, {8, 256}, {4, 128}}) {
    if (IERK_HAS_AVX512 != 0 && size >= shortest && size % (lanes * radix) == 0) return radix;
  }
  return 1;
}

/// Multiplies z by i sign sine.
template <int sign>
[[gnu::always_inline]] inline void turn(Four& z, const Four& sine) {
  swap_parts(z);
  z *= sine * Four{-sign, sign, -sign, sign, -sign, sign, -sign, sign};
}

/// Multiplies z by cosine + i sign sine.
template <int sign>
[[gnu::always_inline]] inline void rotate(Four& z, const Four& cosine, const Four& sine) {
  const Four straight = z * cosine;
  turn<sign>(z, sine);
  z += straight;
}

/// A transform of `size` registers, which unrolls into straight-line code.
template <int size, int sign>
[[gnu::always_inline]] inline void butterfly(const Four* in, std::ptrdiff_t stride, Four* out) {
  if constexpr (size == 1) {
    out[0] = in[0];
  } else {
    butterfly<size / 2, sign>(in, 2 * stride, out);
    butterfly<size / 2, sign>(in + stride, 2 * stride, out + size / 2);
#pragma GCC unroll 8
    for (int k = 0; k < size / 2; ++k) {
      const int angle = k * 16 / size;
      Four odd = out[k + size / 2];
      if (angle == 4) turn<sign>(odd, Four{} + 1);
      if (angle % 4 != 0)
        rotate<sign>(odd, Four{} + cosines[angle], Four{} + cosines[std::abs(4 - angle)]);
      out[k + size / 2] = out[k] - odd;
      out[k] += odd;
    }
  }
}

template <int radix, int sign>
[[gnu::always_inline]] inline void join(Four* line, std::ptrdiff_t part, const Four* twiddles,
                                        Upcoming& upcoming) {
  Upcoming ahead = upcoming;
  for (std::ptrdiff_t j = 0; j < part; ++j) {
    Four in[radix];
    Four out[radix];
    in[0] = line[j];
#pragma GCC unroll 16
    for (int q = 1; q < radix; ++q) {
      const Four twiddle = *twiddles++;
      in[q] = line[j + q * part];
      rotate<sign>(in[q], __builtin_shufflevector(twiddle, twiddle, 0, 0, 2, 2, 4, 4, 6, 6),
                   __builtin_shufflevector(twiddle, twiddle, 1, 1, 3, 3, 5, 5, 7, 7));
    }
    if (ahead.lines >= radix) {
#pragma GCC unroll 16
      for (int q = 0; q < radix; ++q) prefetch(ahead.next + q * ahead.stride, cache_line);
      ahead.lines -= radix;
      if (ahead.lines > 0) ahead.next += radix * ahead.stride;
    }
    butterfly<radix, sign>(in, 1, out);
#pragma GCC unroll 16
    for (int q = 0; q < radix; ++q) line[j + q * part] = out[q];
  }
  upcoming = ahead;
}

IERK_KERNEL void join_any(int signed_radix, Four* line, std::ptrdiff_t part, const Four* twiddles,
                          Upcoming& upcoming) {
  if (signed_radix == 4) join<4, 1>(line, part, twiddles, upcoming);
  if (signed_radix == 8) join<8, 1>(line, part, twiddles, upcoming);
  if (signed_radix == 16) join<16, 1>(line, part, twiddles, upcoming);
  if (signed_radix == -4) join<4, -1>(line, part, twiddles, upcoming);
  if (signed_radix == -8) join<8, -1>(line, part, twiddles, upcoming);
  if (signed_radix == -16) join<16, -1>(line, part, twiddles, upcoming);
}

}  // namespace

LastPass::LastPass(int size) : size_(size), radix_(radix_for(size)), twiddles_(size) {
  Complex* twiddle = twiddles_.data();
  for (int j = 0; j < size / radix_; j += lanes) {
    for (int q = 1; q < radix_; ++q) {
      for (int lane = 0; lane < lanes; ++lane) {
        *twiddle++ =
            Complex(std::polar(1.0L, 2 * std::numbers::pi_v<long double> * q * (j + lane) / size));
      }
    }
  }
}

void LastPass::finish(Complex* line, bool forward, Upcoming& upcoming) const {
  if (radix_ == 1) {  // a burst overlaps nothing, but it beats FFTW's scattered misses
    for (const int stop = std::max(0, upcoming.lines - size_ / lanes); upcoming.lines > stop;) {
      prefetch(upcoming.next, cache_line);
      if (--upcoming.lines > 0) upcoming.next += upcoming.stride;
    }
    return;
  }
  join_any(forward ? -radix_ : radix_, reinterpret_cast<Four*>(line), size_ / radix_ / lanes,
           reinterpret_cast<const Four*>(twiddles_.data()), upcoming);
}

}  // namespace ierk
