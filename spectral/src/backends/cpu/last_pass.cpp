#include "backends/cpu/last_pass.hpp"

#include <algorithm>
#include <array>
#include <numbers>

#include "backends/cpu/complex_lanes.hpp"

namespace ierk {
namespace {

constexpr int lanes = 4;

/// sin(2 pi k / 32) over a quarter turn
constexpr std::array sines{0.0,
                           0.19509032201612826785,
                           0.38268343236508977173,
                           0.55557023301960222474,
                           0.70710678118654752440,
                           0.83146961230254523708,
                           0.92387953251128675613,
                           0.98078528040323044913,
                           1.0};

int radix_for(int size) {
  for (const auto& [radix, shortest] : {std::pair{32, 2048}, {16, 512}, {8, 256}, {4, 128}}) {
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
#pragma GCC unroll 16
    for (int k = 0; k < size / 2; ++k) {
      const int angle = k * 32 / size;
      const int past_quarter = std::abs(angle - 8);
      Four odd = out[k + size / 2];
      if (angle == 8) turn<sign>(odd, Four{} + 1);
      if (angle % 8 != 0) {
        rotate<sign>(odd, Four{} + (angle < 8 ? 1 : -1) * sines[past_quarter],
                     Four{} + sines[8 - past_quarter]);
      }
      out[k + size / 2] = out[k] - odd;
      out[k] += odd;
    }
  }
}

template <int radix, int sign>
[[gnu::always_inline]] inline void join(Four* line, std::ptrdiff_t part, const Four* twiddles,
                                        PrefetchRange& ahead) {
  PrefetchRange local = ahead;
  const int each = static_cast<int>((local.take_share() + part - 1) / part);
  for (std::ptrdiff_t j = 0; j < part; ++j) {
    Four in[radix];
    Four out[radix];
    in[0] = line[j];
#pragma GCC unroll 32
    for (int q = 1; q < radix; ++q) {
      const Four twiddle = *twiddles++;
      in[q] = line[j + q * part];
      rotate<sign>(in[q], __builtin_shufflevector(twiddle, twiddle, 0, 0, 2, 2, 4, 4, 6, 6),
                   __builtin_shufflevector(twiddle, twiddle, 1, 1, 3, 3, 5, 5, 7, 7));
    }
    local.fetch(each);
    butterfly<radix, sign>(in, 1, out);
#pragma GCC unroll 32
    for (int q = 0; q < radix; ++q) line[j + q * part] = out[q];
  }
  ahead = local;
}

IERK_KERNEL void join_any(int signed_radix, Four* line, std::ptrdiff_t part, const Four* twiddles,
                          PrefetchRange& ahead) {
  if (signed_radix == 4) join<4, 1>(line, part, twiddles, ahead);
  if (signed_radix == 8) join<8, 1>(line, part, twiddles, ahead);
  if (signed_radix == 16) join<16, 1>(line, part, twiddles, ahead);
  if (signed_radix == 32) join<32, 1>(line, part, twiddles, ahead);
  if (signed_radix == -4) join<4, -1>(line, part, twiddles, ahead);
  if (signed_radix == -8) join<8, -1>(line, part, twiddles, ahead);
  if (signed_radix == -16) join<16, -1>(line, part, twiddles, ahead);
  if (signed_radix == -32) join<32, -1>(line, part, twiddles, ahead);
}

}  // namespace

LastPass::LastPass(int size) : size_(size), radix_(radix_for(size)), twiddles_("twiddles", size) {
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

void LastPass::finish(Complex* line, bool forward, PrefetchRange& ahead) const {
  if (radix_ == 1) {  // a burst overlaps nothing, but it beats FFTW's scattered misses
    ahead.fetch(ahead.take_share());
    return;
  }
  join_any(forward ? -radix_ : radix_, reinterpret_cast<Four*>(line), size_ / radix_ / lanes,
           reinterpret_cast<const Four*>(twiddles_.data()), ahead);
}

}  // namespace ierk
