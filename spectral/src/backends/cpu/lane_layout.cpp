#include "backends/cpu/lane_layout.hpp"

#include <cstdlib>
#include <ierk/message.hpp>

namespace ierk {

const LaneKernels& choose_lane_kernels() {
  const char* variable = std::getenv("IERK_SIMD_BITS");
  const std::string bits = variable != nullptr ? variable : "512";
  require(bits == "128" || bits == "256" || bits == "512",
          "IERK_SIMD_BITS must be 128, 256 or 512, not ", bits);
#if defined(IERK_HAS_X86_LANES)
  const bool has_256 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
  const bool has_512 = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq");
  if (has_256 && has_512 && bits == "512") return lane_kernels_512;
  if (has_256 && bits != "128") return lane_kernels_256;
#endif
  return lane_kernels_128;
}

}  // namespace ierk
