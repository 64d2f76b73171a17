// The vector that ARKStep steps. Without tracers it is the vorticity's. With them it is a
// ManyVector of parts: the vorticity, each tracer's fluctuation, and a short serial vector of their
// means.
#pragma once

#include <nvector/nvector_manyvector.h>

#include <span>

namespace ierk {

inline bool has_tracers(N_Vector state) {
  return N_VGetVectorID(state) == SUNDIALS_NVEC_MANYVECTOR;
}

/// The parts that are fields.
inline int field_count(N_Vector state) {
  return has_tracers(state) ? static_cast<int>(N_VGetNumSubvectors_ManyVector(state)) - 1 : 1;
}

/// The vorticity is part 0, and tracer n is part n + 1.
inline N_Vector part_of(N_Vector state, int part) {
  return has_tracers(state) ? N_VGetSubvector_ManyVector(state, part) : state;
}

/// Every rank holds them all.
inline std::span<double> tracer_means(N_Vector state) {
  const int tracers = field_count(state) - 1;
  if (tracers == 0) return {};
  return {N_VGetArrayPointer(part_of(state, tracers + 1)), static_cast<std::size_t>(tracers)};
}

}  // namespace ierk
