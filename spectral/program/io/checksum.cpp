#include "io/checksum.hpp"

#include <zlib.h>

#if defined(__x86_64__)
#include <wmmintrin.h>
#endif

namespace ierk::program {
namespace {

std::uint32_t crc32_by_zlib(const void* bytes, std::size_t count, std::uint32_t before) {
  return static_cast<std::uint32_t>(crc32_z(before, static_cast<const Bytef*>(bytes), count));
}

#if defined(__x86_64__)
constexpr int registers_per_block = 4;
constexpr int block_bytes = registers_per_block * sizeof(__m128i);

/// The remainder of x^power by the CRC's polynomial, as the factor of a carry-less product. The
/// CRC takes bits in reverse order, in which such a product comes out shifted by one.
constexpr long long remainder_of(int power) {
  std::uint32_t remainder = 1U << 31U;
  for (int n = 0; n < power; ++n)
    remainder = (remainder >> 1U) ^ ((remainder & 1U) != 0 ? 0xEDB88320U : 0U);
  return 2LL * remainder;
}

/// The checksum is a remainder of polynomials. So each block can be multiplied by the remainder of
/// its distance to the next, and added to that, until only the last is left for zlib.
__attribute__((target("pclmul"))) std::uint32_t crc32_of_blocks(const char* bytes,
                                                                std::size_t blocks,
                                                                std::uint32_t before) {
  constexpr long long of_low_half = remainder_of(8 * block_bytes + 32);
  constexpr long long of_high_half = remainder_of(8 * block_bytes - 32);
  const __m128i factors = _mm_set_epi64x(of_high_half, of_low_half);
  const auto* next = reinterpret_cast<const __m128i*>(bytes);
  __m128i sums[registers_per_block];
  for (__m128i& sum : sums) sum = _mm_loadu_si128(next++);
  sums[0] ^= _mm_cvtsi32_si128(static_cast<int>(~before));
  for (std::size_t block = 1; block < blocks; ++block) {
#pragma GCC unroll 4
    for (__m128i& sum : sums) {
      sum = _mm_clmulepi64_si128(sum, factors, 0x00) ^ _mm_clmulepi64_si128(sum, factors, 0x11) ^
            _mm_loadu_si128(next++);
    }
  }
  return crc32_by_zlib(sums, block_bytes, ~0U);
}
#endif

}  // namespace

std::uint32_t crc32_of(std::string_view bytes, std::uint32_t before) {
#if defined(__x86_64__)
  const std::size_t blocks = bytes.size() / block_bytes;
  if (blocks > 0 && __builtin_cpu_supports("pclmul")) {
    before = crc32_of_blocks(bytes.data(), blocks, before);
    bytes.remove_prefix(blocks * block_bytes);
  }
#endif
  return crc32_by_zlib(bytes.data(), bytes.size(), before);
}

}  // namespace ierk::program
