// The two back ends.
#pragma once

#include "flow/flow_kernels.hpp"

namespace ierk {

std::unique_ptr<FlowKernels> make_cpu_kernels(const Domain& domain, int tracers);
std::unique_ptr<FlowKernels> make_kokkos_kernels(const Domain& domain, int tracers);

inline std::unique_ptr<FlowKernels> make_kernels(const Domain& domain, int tracers = 0) {
  return domain.backend() == Backend::kokkos ? make_kokkos_kernels(domain, tracers)
                                             : make_cpu_kernels(domain, tracers);
}

}  // namespace ierk
