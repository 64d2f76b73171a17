// What the fuzzers share. A reader may refuse its input with BadInput; anything else is a finding.
#pragma once

#include <filesystem>
#include <fstream>
#include <ierk/domain.hpp>
#include <iostream>

namespace ierk::fuzz {

/// Calls read(the bytes as text).
template <class Read>
int try_text(const std::uint8_t* bytes, std::size_t size, const Read& read) {
  std::cerr.setstate(std::ios::failbit);  // the warnings
  try {
    read(std::string(reinterpret_cast<const char*>(bytes), size));
  } catch (const BadInput&) {
    return 0;
  }
  return 0;
}

/// Calls read(the path of a file in the working folder that holds the bytes).
template <class Read>
int try_file(const std::uint8_t* bytes, std::size_t size, const Read& read) {
  return try_text(bytes, size, [&](const std::string& text) {
    const std::filesystem::path path = "input";
    std::ofstream(path, std::ios::binary) << text;
    // The readers cache a file by its time and size, and the clock ticks too slowly for a fuzzer.
    static std::filesystem::file_time_type written = std::filesystem::last_write_time(path);
    std::filesystem::last_write_time(path, written += std::chrono::seconds(1));
    read(path);
  });
}

inline Domain small_domain(const Grid& grid) {
  start_threads(1);
  return Domain(grid, {.threads = 1, .planning = Planning::reproducible});
}

}  // namespace ierk::fuzz
