// Transforms of `width` lines at once. They go to the points by decimation in frequency and come
// back by decimation in time. The points are then in scrambled order, which does not matter for
// a pointwise product, so nothing is permuted.
#pragma once

#include "backends/cpu/butterflies.hpp"
#include "backends/cpu/lane_shuffles.hpp"

namespace ierk {
namespace {

using LinePass = LinePassOf<Scalar>;
using LinePlan = LinePlanOf<Scalar>;
using LaneGrid = LaneGridOf<Scalar>;

struct Scratch {
  Scratch(const LaneGrid& grid, Scalar* memory) : pitch(grid.line_pitch), start(entries(memory)) {}

  [[nodiscard]] ComplexLanes* line(int index) const { return start + index * pitch; }
  [[nodiscard]] Scalar* spare() const { return reinterpret_cast<Scalar*>(line(scratch_lines - 2)); }

  std::ptrdiff_t pitch;
  ComplexLanes* start;
};

/// A radix that is known only at run time.
inline constexpr int any_prime = 0;

/// One pass over `size` entries, in place. Given `modes`, it is the outermost pass, which reads
/// (towards the points) or writes (towards the modes) the retained ones where they lie.
/// With `drops_middle`, two of a butterfly's eight modes are known to be dropped, and cost nothing.
template <int known_radix, int sign, bool is_outermost, bool drops_middle = false>
void pass(const LinePass& plan, ComplexLanes* line, ComplexLanes* modes,
          const std::ptrdiff_t* places) {
  const int radix = known_radix == any_prime ? plan.radix : known_radix;
  const auto mix = [&](ComplexLanes * x) __attribute__((always_inline)) {
    if constexpr (known_radix == any_prime) {
      prime_butterfly<sign>(x, radix, plan.roots);
    } else {
      butterfly<known_radix, sign, (drops_middle && sign > 0)>(x);
    }
  };
  const std::ptrdiff_t stride = plan.size / radix;
  const Scalar* twiddle = plan.twiddles;
  for (std::ptrdiff_t j = 0; j < stride; ++j, twiddle += 2 * (radix - 1)) {
    const auto place_of = [&](int k) {
      return drops_middle && (k == 3 || k == 4) ? -1 : places[j + k * stride];
    };
    ComplexLanes x[known_radix == any_prime ? most_radix_per_lane * width : known_radix];
    IERK_UNROLLED for (int k = 0; k < radix; ++k) {
      if constexpr (is_outermost && sign > 0) {
        const std::ptrdiff_t place = place_of(k);
        x[k] = place >= 0 ? modes[place] : ComplexLanes{};
      } else {
        x[k] = line[j + k * stride];
      }
    }
    if constexpr (sign > 0) mix(x);
    IERK_UNROLLED for (int k = 1; k < radix; ++k) x[k] =
        rotate<sign>(x[k], twiddle[2 * k - 2], twiddle[2 * k - 1]);
    if constexpr (sign < 0) mix(x);
    IERK_UNROLLED for (int k = 0; k < radix; ++k) {
      if constexpr (is_outermost && sign < 0) {
        const std::ptrdiff_t place = place_of(k);
        if (place >= 0) modes[place] = x[k];
      } else {
        line[j + k * stride] = x[k];
      }
    }
  }
}

template <int sign, bool is_outermost>
void any_pass(const LinePass& plan, ComplexLanes* line, ComplexLanes* modes = nullptr,
              const std::ptrdiff_t* places = nullptr) {
  switch (plan.radix) {
    case 2:
      return pass<2, sign, is_outermost>(plan, line, modes, places);
    case 3:
      return pass<3, sign, is_outermost>(plan, line, modes, places);
    case 4:
      return pass<4, sign, is_outermost>(plan, line, modes, places);
    case 5:
      return pass<5, sign, is_outermost>(plan, line, modes, places);
    case 7:
      return pass<7, sign, is_outermost>(plan, line, modes, places);
    case 8:
      return pass<8, sign, is_outermost>(plan, line, modes, places);
    default:
      return pass<any_prime, sign, is_outermost>(plan, line, modes, places);
  }
}

template <int sign>
void outermost_pass(const LinePlan& plan, ComplexLanes* line, ComplexLanes* modes) {
  if (plan.drops_middle && plan.passes[0].radix == 8) {
    pass<8, sign, true, true>(plan.passes[0], line, modes, plan.places);
  } else {
    any_pass<sign, true>(plan.passes[0], line, modes, plan.places);
  }
}

/// Transforms a length that has no passes, by turning the lanes into lines for FFTW and back.
inline void transform_by_fftw(const LinePlan& plan, int sign, ComplexLanes* line, Scalar* scratch) {
  auto* numbers = reinterpret_cast<Register*>(line);
  const std::ptrdiff_t pitch = 2 * plan.padded_length / width;
  auto* in = reinterpret_cast<Register*>(scratch);
  Register* out = in + width * pitch;
  Register tile[width];
  for (std::ptrdiff_t n = 0; n < pitch; ++n) {
    IERK_UNROLLED for (int k = 0; k < width; ++k) tile[k] = numbers[n * width + k];
    transpose(tile);
    IERK_UNROLLED for (int k = 0; k < width; ++k) in[k * pitch + n] = tile[k];
  }
  for (int lane = 0; lane < width; ++lane) {
    // The entries past the end pad the line to whole groups.
    auto* result = reinterpret_cast<Scalar*>(out + lane * pitch);
    plan.fftw(plan.owner, sign, in + lane * pitch, result);
    for (int n = 2 * plan.length; n < 2 * plan.padded_length; ++n) result[n] = 0;
  }
  for (std::ptrdiff_t n = 0; n < pitch; ++n) {
    IERK_UNROLLED for (int k = 0; k < width; ++k) tile[k] = out[k * pitch + n];
    transpose(tile);
    IERK_UNROLLED for (int k = 0; k < width; ++k) numbers[n * width + k] = tile[k];
  }
}

/// The passes run depth first, so that the inner ones and the visit find their entries in the
/// first-level cache.
template <bool down, bool up, class Visit>
void descend(const LinePlan& plan, int level, ComplexLanes* line, int first, int size,
             const Visit& visit) {
  if (level == plan.pass_count) {
    if (plan.ends_with_group) visit.template operator()<true>(first, size);
    return;
  }
  const LinePass& next = plan.passes[level];
  const bool is_innermost = level + 1 == plan.pass_count;
  for (int start = first; start < first + size; start += next.size) {
    if (down) any_pass<1, false>(next, line + start);
    if (plan.ends_with_group || !is_innermost)
      descend<down, up>(plan, level + 1, line, start, next.size, visit);
    if (up) any_pass<-1, false>(next, line + start);
  }
}

/// Takes `modes` to the points in `line` (down), and the points back to `modes` (up), or both. In
/// between it calls visit<with_butterfly>(first, count) on whole groups of points. If
/// with_butterfly is set, the visit must do the innermost pass, a butterfly on each group, while it
/// holds them.
template <bool down, bool up, class Visit>
void transform(const LinePlan& plan, ComplexLanes* modes, ComplexLanes* line, Scalar* scratch,
               const Visit& visit) {
  if (plan.ends_with_group) {
    if (down) outermost_pass<1>(plan, line, modes);
    descend<down, up>(plan, 1, line, 0, plan.length, visit);
    if (up) outermost_pass<-1>(plan, line, modes);
    return;
  }
  if (down) {
    for (int n = plan.length; n < plan.padded_length; ++n) line[n] = ComplexLanes{};
    if (plan.pass_count > 0) {
      outermost_pass<1>(plan, line, modes);
      descend<true, false>(plan, 1, line, 0, plan.length, visit);
    } else {
      for (int n = 0; n < plan.length; ++n)
        line[n] = plan.places[n] >= 0 ? modes[plan.places[n]] : ComplexLanes{};
      transform_by_fftw(plan, 1, line, scratch);
    }
  }
  visit.template operator()<false>(0, plan.padded_length);
  if (up && plan.pass_count > 0) {
    descend<false, true>(plan, 1, line, 0, plan.length, visit);
    outermost_pass<-1>(plan, line, modes);
  } else if (up) {
    transform_by_fftw(plan, -1, line, scratch);
    for (int n = 0; n < plan.length; ++n) {
      if (plan.places[n] >= 0) modes[plan.places[n]] = line[n];
    }
  }
}

}  // namespace
}  // namespace ierk
