// Memory on the host.
#pragma once

#include <complex>
#include <cstddef>
#include <memory>

namespace ierk {

using Complex = std::complex<double>;

constexpr std::size_t cache_line = 64;

/// Returns room for `count` complex numbers that takes an odd number of cache lines. With a pitch
/// that is a power of two, the same entry of all lines would fall in one cache set.
inline int padded_pitch(int count) { return (count + 7) / 8 * 8 + 4; }

/// Allocates memory that is aligned to a cache line and not initialised. Kokkos' tools see it under
/// `label`, which must be a literal. Each thread keeps up to 4 MiB that it has freed, for later
/// calls.
std::shared_ptr<void> allocate(const char* label, std::size_t bytes);

/// Asks for huge pages, since a transpose touches a different small page with every access.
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
