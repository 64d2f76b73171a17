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

/// A span is a view of memory that something else owns.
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

/// The new view is filled with zeros.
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

/// A kernel's argument may have at most this many bytes. Kokkos adds its policy on CUDA, and sends
/// anything over 512 bytes through constant memory, for which the host has to wait.
constexpr std::size_t most_argument_bytes = 448;

/// A loop has one task for each outer index, or for each pair of indices. A GPU divides slowly in
/// 64 bits, so a launch must have fewer than 2^32 pairs.
template <class Body, bool has_inner_loop>
struct Loop {
  static_assert(sizeof(Body) + sizeof(double) <= most_argument_bytes);

  Body body;
  int inner;

  template <class Visit>
  KOKKOS_INLINE_FUNCTION void run(std::int64_t task, const Visit& visit) const {
    [[maybe_unused]] const TaskScope scope{};
    if (has_inner_loop) {
      const Visit own = visit;  // The compiler knows that no store changes a copy.
      for (int n = 0, end = inner; n < end; ++n) own(static_cast<int>(task), n);
    } else {
      const auto pair = static_cast<unsigned>(task);
      visit(static_cast<int>(pair / inner), static_cast<int>(pair % inner));
    }
  }

  KOKKOS_INLINE_FUNCTION void operator()(std::int64_t task) const { run(task, body); }
};

template <class Body, bool has_inner_loop>
struct MaximumLoop {
  Loop<Body, has_inner_loop> loop;

  KOKKOS_INLINE_FUNCTION void operator()(std::int64_t task, double& maximum) const {
    double found = maximum;
    loop.run(task, [&found, body = loop.body](int m, int n) {
      const double value = body(m, n);
      found = value > found ? value : found;
    });
    maximum = found;
  }
};

/// Calls body(m, n) for all m < outer and n < inner. Neighbours in n should be neighbours in
/// memory. A CPU copies the body for each m, so it should hold spans rather than views.
template <class Body>
void for_each(const std::string& label, std::int64_t outer, int inner, const Body& body) {
  if (works_like_a_gpu()) {
    Kokkos::parallel_for(label, Range(0, outer * inner), Loop<Body, false>{body, inner});
  } else {
    Kokkos::parallel_for(label, Range(0, outer), Loop<Body, true>{body, inner});
  }
}

/// This is for_each for a body that reads along one index and writes along the other. Every 32
/// neighbouring tasks of a GPU cover 4 values of m and 8 of n, and so whole cache lines of both
/// arrays.
template <class Body>
void for_each_transposed(const std::string& label, int outer, int inner, const Body& body) {
  constexpr int side = 4;
  const int strips = (outer + side - 1) / side;
  if (works_like_a_gpu()) {
    for_each(
        label, strips, side * inner, KOKKOS_LAMBDA(int strip, int place) {
          const int m = side * strip + place % side;
          if (m < outer) body(m, place / side);
        });
    return;
  }
  for_each(
      label, strips, inner, KOKKOS_LAMBDA(int strip, int n) {
        if (side * strip + side <= outer) {
          for (int m = 0; m < side; ++m) body(side * strip + m, n);
        } else {
          for (int m = side * strip; m < outer; ++m) body(m, n);
        }
      });
}

/// Runs the body as for_each does, and leaves its largest result on the device, so that the host
/// need not wait.
template <class Body>
void find_maximum(const std::string& label, std::int64_t outer, int inner, const Body& body,
                  const Span<double>& maximum) {
  const Kokkos::Max<double, Device::memory_space> result(maximum);
  if (works_like_a_gpu()) {
    Kokkos::parallel_reduce(label, Range(0, outer * inner), MaximumLoop<Body, false>{{body, inner}},
                            result);
  } else {
    Kokkos::parallel_reduce(label, Range(0, outer), MaximumLoop<Body, true>{{body, inner}}, result);
  }
}

/// Returns the largest of term(0), ..., term(count - 1). The host waits for it.
template <class Term>
double maximum_on_host(const std::string& label, std::int64_t count, const Term& term) {
  double result = 0;
  Kokkos::parallel_reduce(
      label, Range(0, count),
      KOKKOS_LAMBDA(std::int64_t i, double& maximum) {
        maximum = term(i) > maximum ? term(i) : maximum;
      },
      Kokkos::Max<double>(result));
  return result;
}

}  // namespace ierk::portable
