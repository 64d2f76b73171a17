// The CRC-32 of zlib, which its older releases take several times as long to find.
#pragma once

#include <cstdint>
#include <string_view>

namespace ierk::program {

/// `before` is the checksum of all earlier bytes, or 0 at the start.
std::uint32_t crc32_of(std::string_view bytes, std::uint32_t before);

}  // namespace ierk::program
