// The two back ends.
#pragma once

#include <ierk/inversion.hpp>

#include "flow/flow_kernels.hpp"

namespace ierk {

std::unique_ptr<FlowKernels> make_cpu_kernels(const Domain& domain, const Inversion& inversion);
std::unique_ptr<FlowKernels> make_kokkos_kernels(const Domain& domain, const Inversion& inversion);

inline std::unique_ptr<FlowKernels> make_kernels(const Domain& domain,
                                                 const Inversion& inversion = {}) {
  return domain.backend() == Backend::kokkos ? make_kokkos_kernels(domain, inversion)
                                             : make_cpu_kernels(domain, inversion);
}

}  // namespace ierk
