// The views and loops of the portable back end. All its memory is labelled ierk::device::..., and
// is touched only by kernels and deep copies, also where the device is the host.
#pragma once

#include <cstdlib>

#include "parallel/array.hpp"
#include "parallel/denormals.hpp"
#include "parallel/spaces.hpp"

namespace ierk::portable {

template <class Shape>
using View = Kokkos::View<Shape, Kokkos::LayoutRight, Device::memory_space>;

/// Over memory that something else owns.
template <class Shape, class Space = Device::memory_space>
using Span = Kokkos::View<Shape, Kokkos::LayoutRight, Space, Kokkos::MemoryUnmanaged>;

using Range = Kokkos::RangePolicy<Device, Kokkos::IndexType<std::int64_t>>;

/// A GPU wants one small task for each entry and whole arrays at a time, and a CPU wants inner
/// loops and batches that fit its cache. With IERK_EMULATE_DEVICE set, a CPU takes the GPU's paths
/// too, so that they can be tested.
inline bool works_like_a_gpu() {
  static const bool answer = !device_is_host || std::getenv("IERK_EMULATE_DEVICE") != nullptr;
  return answer;
}

/// Of zeros.
template <class Shape, class... Extents>
View<Shape> make_view(const char* name, Extents... extents) {
  View<Shape> view;
  try {
    view = View<Shape>(
        Kokkos::view_alloc(Kokkos::WithoutInitializing, std::string("ierk::device::") + name),
        static_cast<std::size_t>(extents)...);
  } catch (const std::exception&) {
    throw std::bad_alloc();
  }
  using Value = typename View<Shape>::value_type;
  if (device_is_host) prefer_huge_pages(view.data(), view.size() * sizeof(Value));
  Kokkos::deep_copy(Span<char*>(reinterpret_cast<char*>(view.data()), view.size() * sizeof(Value)),
                    0);
  return view;
}

#if defined(__CUDA_ARCH__)
struct TaskScope {};
#else
using TaskScope = FlushDenormals;
#endif

/// One task for each outer index, or for each pair of indices.
template <class Body, bool has_inner_loop>
struct Loop {
  Body body;
  int inner;

  template <class Visit>
  KOKKOS_INLINE_FUNCTION void run(std::int64_t task, const Visit& visit) const {
    [[maybe_unused]] const TaskScope scope{};
    if (has_inner_loop) {
      for (int n = 0; n < inner; ++n) visit(task, n);
    } else {
      visit(task / inner, static_cast<int>(task % inner));
    }
  }

  KOKKOS_INLINE_FUNCTION void operator()(std::int64_t task) const { run(task, body); }
};

template <class Body, bool has_inner_loop>
struct MaximumLoop {
  Loop<Body, has_inner_loop> loop;

  KOKKOS_INLINE_FUNCTION void operator()(std::int64_t task, double& maximum) const {
    double found = maximum;
    loop.run(task, [&](std::int64_t m, int n) {
      const double value = loop.body(m, n);
      found = value > found ? value : found;
    });
    maximum = found;
  }
};

/// Calls body(m, n) for all m < outer and n < inner. Neighbours in n should be neighbours in
/// memory.
template <class Body>
void for_each(const std::string& label, std::int64_t outer, int inner, const Body& body) {
  if (works_like_a_gpu()) {
    Kokkos::parallel_for(label, Range(0, outer * inner), Loop<Body, false>{body, inner});
  } else {
    Kokkos::parallel_for(label, Range(0, outer), Loop<Body, true>{body, inner});
  }
}

/// The same, and returns the largest result.
template <class Body>
double maximum_of(const std::string& label, std::int64_t outer, int inner, const Body& body) {
  double maximum = 0;
  const Kokkos::Max<double> result(maximum);
  if (works_like_a_gpu()) {
    Kokkos::parallel_reduce(label, Range(0, outer * inner), MaximumLoop<Body, false>{{body, inner}},
                            result);
  } else {
    Kokkos::parallel_reduce(label, Range(0, outer), MaximumLoop<Body, true>{{body, inner}}, result);
  }
  return maximum;
}

}  // namespace ierk::portable
