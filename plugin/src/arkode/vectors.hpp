// ARKODE's own vectors, without a copy, and the releases of SUNDIALS in which they can be found.
#pragma once

#include <ierk/extension.hpp>

#define IERK_SUNDIALS_AT_LEAST(major, minor) \
  (SUNDIALS_VERSION_MAJOR * 100 + SUNDIALS_VERSION_MINOR >= (major)*100 + (minor))

namespace ierk {

/// Throws std::runtime_error, with SUNDIALS' version, if an assumption about ARKODE does not hold.
void check_assumption(bool holds, std::string_view assumption);

/// Whether the SUNDIALS that is running is the minor release that ierk was compiled for. Its
/// structures change between minor releases, while the names of its libraries do not.
bool runs_with_own_release() noexcept;
void check_sundials_version();

/// The members refer to ARKODE's own pointers, so they follow ARKodeResize. ARKodeFree sets them to
/// null in turn.
struct ArkodeVectors {
  const N_Vector& weights;
  const N_Vector& last_state;      ///< at the end of the last accepted step
  const N_Vector& error_estimate;  ///< ARKStep also prepares the weights in it.
  const N_Vector& scratch;         ///< It is free while an attempt is tested.
};
ArkodeVectors find_vectors(void* arkode_mem);

}  // namespace ierk
