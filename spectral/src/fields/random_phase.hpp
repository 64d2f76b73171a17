// Random phases that are a pure function of the seed, the draw and the wavevector. There is no
// generator state, so ranks, threads, rejected steps and restarts cannot change them.
#pragma once

#include <cstdint>

#include "fields/modes.hpp"

namespace ierk {

/// The draws of initial fields count down from this; those of a forcing count up from 0.
constexpr std::uint64_t initial_draw = ~std::uint64_t{0};

/// The mean has no random phase because it is zero, and a Nyquist mode because it has no sine.
inline bool has_free_phase(const Modes& modes, const Mode& mode) {
  return mode.k_squared() > 0 && !modes.x.is_nyquist(mode.i) && !modes.y.is_nyquist(mode.j);
}

/// Returns the size of the stored vorticity at which one mode of the whole plane holds `energy`.
inline double amplitude_for_energy(const Modes& modes, const Mode& mode, double energy) {
  return modes.scale(mode.i) * std::sqrt(2 * energy * mode.k_squared());
}

/// The mixing function of SplitMix64.
KOKKOS_INLINE_FUNCTION std::uint64_t mix_hash(std::uint64_t hash, std::uint64_t key) {
  hash += key + 0x9e3779b97f4a7c15U;
  hash = (hash ^ (hash >> 30U)) * 0xbf58476d1ce4e5b9U;
  hash = (hash ^ (hash >> 27U)) * 0x94d049bb133111ebU;
  return hash ^ (hash >> 31U);
}

/// Returns a number in [0, 1), which is the same at k and -k.
KOKKOS_INLINE_FUNCTION double random_fraction(std::uint64_t seed, std::uint64_t draw, int i,
                                              int j) {
  const std::uint64_t hash =
      mix_hash(mix_hash(mix_hash(mix_hash(0, seed), draw), i), i == 0 && j < 0 ? -j : j);
  return 0x1p-53 * static_cast<double>(hash >> 11U);
}

KOKKOS_INLINE_FUNCTION Coefficient random_phase(std::uint64_t seed, std::uint64_t draw, int i,
                                                int j) {
  const bool is_mirror = i == 0 && j < 0;  // A real field has conjugates at k and -k.
  const double angle = 2 * std::numbers::pi * random_fraction(seed, draw, i, j);
  return {std::cos(angle), is_mirror ? -std::sin(angle) : std::sin(angle)};
}

}  // namespace ierk
