// Random phases that are a pure function of the seed, the draw and the wavevector. There is no
// generator state, so ranks, threads, rejected steps and restarts cannot change them.
#pragma once

#include <cstdint>

#include "fields/modes.hpp"

namespace ierk {

/// The draw of an initial field; those of a forcing count up from 0.
constexpr std::uint64_t initial_draw = ~std::uint64_t{0};

/// The mean is zero and a Nyquist mode has no phase of its own.
inline bool takes_any_phase(const Modes& modes, const Mode& mode) {
  return mode.k_squared() > 0 && !modes.x.is_nyquist(mode.i) && !modes.y.is_nyquist(mode.j);
}

/// The size of the stored vorticity at which one mode of the whole plane holds `energy`.
inline double amplitude_for_energy(const Modes& modes, const Mode& mode, double energy) {
  return modes.scale(mode.i) * std::sqrt(2 * energy * mode.k_squared());
}

inline Complex random_phase(std::uint64_t seed, std::uint64_t draw, const Mode& mode) {
  const bool is_mirror = mode.i == 0 && mode.j < 0;  // a real field has conjugates at k and -k
  const std::int64_t j = is_mirror ? -mode.j : mode.j;
  std::uint64_t hash = 0;
  for (const std::uint64_t key :
       {seed, draw, static_cast<std::uint64_t>(mode.i), static_cast<std::uint64_t>(j)}) {
    hash += key + 0x9e3779b97f4a7c15U;  // the mixing function of SplitMix64
    hash = (hash ^ (hash >> 30U)) * 0xbf58476d1ce4e5b9U;
    hash = (hash ^ (hash >> 27U)) * 0x94d049bb133111ebU;
    hash ^= hash >> 31U;
  }
  const double angle = 2 * std::numbers::pi * std::ldexp(static_cast<double>(hash >> 11U), -53);
  return std::polar(1.0, is_mirror ? -angle : angle);
}

}  // namespace ierk
