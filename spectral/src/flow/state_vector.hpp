// The vector that ARKStep steps. Without tracers it is the vorticity's. With them it is a
// ManyVector of the vorticity, each tracer's fluctuation, and a short serial vector of their means.
// Perturbations of the vorticity take the places of tracers, with a mean of 0.
#pragma once

#include <nvector/nvector_manyvector.h>

#include <cmath>
#include <span>

namespace ierk {

inline bool has_tracers(N_Vector state) {
  return N_VGetVectorID(state) == SUNDIALS_NVEC_MANYVECTOR;
}

inline int field_count(N_Vector state) {
  return has_tracers(state) ? static_cast<int>(N_VGetNumSubvectors_ManyVector(state)) - 1 : 1;
}

/// The vorticity is field 0, and tracer n is field n + 1.
inline N_Vector field_of(N_Vector state, int field) {
  return has_tracers(state) ? N_VGetSubvector_ManyVector(state, field) : state;
}

inline double norm_of(N_Vector state, int field) {
  return std::sqrt(N_VDotProd(field_of(state, field), field_of(state, field)));
}

/// Every rank holds all the means.
inline std::span<double> tracer_means(N_Vector state) {
  const int tracers = field_count(state) - 1;
  if (tracers == 0) return {};
  return {N_VGetArrayPointer(field_of(state, tracers + 1)), static_cast<std::size_t>(tracers)};
}

}  // namespace ierk
