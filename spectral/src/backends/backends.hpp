// The two back ends.
#pragma once

#include "flow/flow_kernels.hpp"

namespace ierk {

std::unique_ptr<FlowKernels> make_cpu_kernels(const Domain& domain);
std::unique_ptr<FlowKernels> make_kokkos_kernels(const Domain& domain);

inline std::unique_ptr<FlowKernels> make_kernels(const Domain& domain) {
  return domain.backend() == Backend::kokkos ? make_kokkos_kernels(domain)
                                             : make_cpu_kernels(domain);
}

}  // namespace ierk
