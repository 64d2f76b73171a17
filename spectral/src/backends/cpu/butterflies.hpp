// Small discrete Fourier transforms, with exp(sign 2 pi i j k / radix). With a line in each lane
// and real and imaginary parts apart, they need no shuffles.
#pragma once

#include "backends/cpu/lane_kernels.hpp"
#include "backends/cpu/lanes.hpp"

namespace ierk {
namespace {

/// a + sign i b
template <int sign>
KOKKOS_INLINE_FUNCTION ComplexLanes add_turned(const ComplexLanes& a, const ComplexLanes& b) {
  if constexpr (sign > 0) return {a.re - b.im, a.im + b.re};
  return {a.re + b.im, a.im - b.re};
}

/// z (c + sign i s)
template <int sign>
KOKKOS_INLINE_FUNCTION ComplexLanes rotate(const ComplexLanes& z, Scalar c, Scalar s) {
  return add_turned<sign>(c * z, s * z);
}

/// The cosines and sines of 2 pi k / radix, for k from 1 to radix / 2.
template <int radix>
inline constexpr Scalar roots[3][2] = {};
template <>
inline constexpr Scalar roots<3>[3][2] = {{-0.5, 0.8660254037844386}};
template <>
inline constexpr Scalar roots<5>[3][2] = {{0.30901699437494745, 0.9510565162951535},
                                          {-0.8090169943749475, 0.5877852522924731}};
template <>
inline constexpr Scalar roots<7>[3][2] = {{0.6234898018587335, 0.7818314824680298},
                                          {-0.2225209339563144, 0.9749279121818236},
                                          {-0.9009688679024191, 0.4338837391175581}};

template <int radix, int sign>
KOKKOS_INLINE_FUNCTION void odd_butterfly(ComplexLanes* x) {
  constexpr int half = radix / 2;
  ComplexLanes sums[half];
  ComplexLanes differences[half];
  const ComplexLanes first = x[0];
  IERK_UNROLLED for (int j = 1; j <= half; ++j) {
    sums[j - 1] = x[j] + x[radix - j];
    differences[j - 1] = x[j] - x[radix - j];
    x[0] = x[0] + sums[j - 1];
  }
  IERK_UNROLLED for (int k = 1; k <= half; ++k) {
    ComplexLanes even = first + roots<radix>[k - 1][0] * sums[0];
    ComplexLanes odd = roots<radix>[k - 1][1] * differences[0];
    IERK_UNROLLED for (int j = 2; j <= half; ++j) {
      const int angle = j * k % radix;
      const Scalar* root = roots<radix>[(angle <= half ? angle : radix - angle) - 1];
      even = even + root[0] * sums[j - 1];
      odd = odd + (angle <= half ? root[1] : -root[1]) * differences[j - 1];
    }
    x[k] = add_turned<sign>(even, odd);
    x[radix - k] = add_turned<-sign>(even, odd);
  }
}

/// The same for any odd radix, two outputs at a time so that their sums overlap.
template <int sign>
void prime_butterfly(ComplexLanes* x, int radix, const Scalar* root) {
  const int half = radix / 2;
  ComplexLanes sums[most_radix_per_lane * width / 2];
  ComplexLanes differences[most_radix_per_lane * width / 2];
  const ComplexLanes first = x[0];
  for (int j = 0; j < half; ++j) {
    sums[j] = x[j + 1] + x[radix - 1 - j];
    differences[j] = x[j + 1] - x[radix - 1 - j];
    x[0] = x[0] + sums[j];
  }
  for (int k = 1; k <= half; k += 2) {
    ComplexLanes even[2] = {first, first};
    ComplexLanes odd[2] = {};
    int angle[2] = {};
    for (int j = 0; j < half; ++j) {
      IERK_UNROLLED for (int n = 0; n < 2; ++n) {
        angle[n] += angle[n] + k + n < radix ? k + n : k + n - radix;
        even[n] = even[n] + root[2 * angle[n]] * sums[j];
        odd[n] = odd[n] + root[2 * angle[n] + 1] * differences[j];
      }
    }
    IERK_UNROLLED for (int n = 0; n < 2; ++n) {  // one past the half only repeats its mirror image
      x[k + n] = add_turned<sign>(even[n], odd[n]);
      x[radix - k - n] = add_turned<-sign>(even[n], odd[n]);
    }
  }
}

/// A butterfly of radix 4, from the inputs' x0 + x2, x0 - x2, x3 + x1 and x3 - x1.
template <int sign>
KOKKOS_INLINE_FUNCTION void finish_four(const ComplexLanes& a, const ComplexLanes& b,
                                        const ComplexLanes& c, const ComplexLanes& d,
                                        ComplexLanes* out) {
  out[0] = a + c;
  out[1] = add_turned<-sign>(b, d);
  out[2] = a - c;
  out[3] = add_turned<sign>(b, d);
}

/// With `lacks_middle`, x[3] and x[4] of a radix 8 count as zero, and are not read.
template <int radix, int sign, bool lacks_middle = false>
KOKKOS_INLINE_FUNCTION void butterfly(ComplexLanes* x) {
  if constexpr (radix == 2) {
    const ComplexLanes first = x[0];
    x[0] = first + x[1];
    x[1] = first - x[1];
  } else if constexpr (radix == 4) {
    finish_four<sign>(x[0] + x[2], x[0] - x[2], x[1] + x[3], x[3] - x[1], x);
  } else if constexpr (radix == 8) {
    constexpr Scalar root_half = 0.7071067811865476;
    ComplexLanes even[4];
    ComplexLanes odd[4];
    finish_four<sign>(lacks_middle ? x[0] : x[0] + x[4], lacks_middle ? x[0] : x[0] - x[4],
                      x[2] + x[6], x[6] - x[2], even);
    finish_four<sign>(x[1] + x[5], x[1] - x[5], lacks_middle ? x[7] : x[7] + x[3],
                      lacks_middle ? x[7] : x[7] - x[3], odd);
    const ComplexLanes one_eighth = add_turned<sign>(odd[1], odd[1]);
    const ComplexLanes minus_three_eighths = add_turned<-sign>(odd[3], odd[3]);
    x[0] = even[0] + odd[0];
    x[4] = even[0] - odd[0];
    x[1] = even[1] + root_half * one_eighth;
    x[5] = even[1] + -root_half * one_eighth;
    x[2] = add_turned<sign>(even[2], odd[2]);
    x[6] = add_turned<-sign>(even[2], odd[2]);
    x[3] = even[3] + -root_half * minus_three_eighths;
    x[7] = even[3] + root_half * minus_three_eighths;
  } else {
    odd_butterfly<radix, sign>(x);
  }
}

}  // namespace
}  // namespace ierk
