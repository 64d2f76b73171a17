// Memory on the host.
#pragma once

#include <complex>
#include <cstddef>
#include <memory>

namespace ierk {

using Complex = std::complex<double>;

constexpr std::size_t cache_line = 64;

/// Room for this many complex numbers, in an odd number of cache lines. At a power of two, the same
/// entry of all lines would fall in one cache set.
inline int padded_pitch(int count) { return (count + 7) / 8 * 8 + 4; }

/// Kokkos' tools see the memory under this label, which must be a literal. It is aligned to a cache
/// line and not initialised. Each thread keeps up to 4 MiB that it has freed, for its next calls.
std::shared_ptr<void> allocate(const char* label, std::size_t bytes);

/// Asks for huge pages, since a transpose touches a different small one with every access.
void prefer_huge_pages(void* start, std::size_t bytes);

template <class Value>
class Array {
 public:
  Array(const char* label, std::size_t size) : memory_(allocate(label, size * sizeof(Value))) {}
  [[nodiscard]] Value* data() const { return static_cast<Value*>(memory_.get()); }

 private:
  std::shared_ptr<void> memory_;
};

}  // namespace ierk
