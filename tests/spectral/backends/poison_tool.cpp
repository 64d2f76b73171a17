#include "poison_tool.hpp"

#include <cstdint>
#include <map>

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
#endif

namespace {

struct SpaceHandle {
  char name[64];
};

/// Kokkos reports the address of its own header, which the host may read.
constexpr std::size_t header_bytes = 128;

struct Memory {
  std::map<const char*, std::size_t> views;
  int depth = 0;  ///< a deep copy may launch a kernel
};

Memory& memory() {
  static auto* const only = new Memory;  // Kokkos may be finalised after static objects are gone
  return *only;
}

void set_poison([[maybe_unused]] bool poisoned) {
#ifdef __SANITIZE_ADDRESS__
  for (const auto& [start, bytes] : memory().views) {
    (poisoned ? __asan_poison_memory_region : __asan_unpoison_memory_region)(start + header_bytes,
                                                                             bytes);
  }
#endif
}

void enter() {
  if (memory().depth++ == 0) set_poison(false);
}

void leave() {
  if (--memory().depth == 0) set_poison(true);
}

/// The tuned back end's launches stand for the host.
void begin_kernel(const std::string& label, std::uint64_t* is_on_device) {
  *is_on_device = label != "ierk::host" ? 1 : 0;
  ierk::test::tool_record().kernels.insert(label);
  ++ierk::test::tool_record().launches;
  if (*is_on_device != 0) enter();
}

void end_kernel(std::uint64_t is_on_device) {
  if (is_on_device != 0) leave();
}

}  // namespace

ierk::test::ToolRecord& ierk::test::tool_record() {
  static auto* const only = new ToolRecord;
  return *only;
}

extern "C" {

void kokkosp_init_library(int, std::uint64_t, std::uint32_t, void*) {
  ierk::test::tool_record().is_loaded = true;
}

void kokkosp_allocate_data(SpaceHandle space, const char* label, const void* start,
                           std::uint64_t bytes) {
  if (!std::string_view(label).starts_with("ierk::device::")) return;
  ++ierk::test::tool_record().device_views;
  if (std::string_view(space.name) != "Host") return;
  enter();
  memory().views[static_cast<const char*>(start)] = bytes;
  leave();
}

void kokkosp_deallocate_data(SpaceHandle, const char*, const void* start, std::uint64_t) {
  enter();
  memory().views.erase(static_cast<const char*>(start));
  leave();
}

void kokkosp_begin_parallel_for(const char* label, std::uint32_t, std::uint64_t* id) {
  begin_kernel(label, id);
}
void kokkosp_begin_parallel_reduce(const char* label, std::uint32_t, std::uint64_t* id) {
  // Only this one leaves its result on the device.
  if (std::string_view(label) != "ierk::products_and_cfl") ++ierk::test::tool_record().waits;
  begin_kernel(label, id);
}
void kokkosp_end_parallel_for(std::uint64_t id) { end_kernel(id); }
void kokkosp_end_parallel_reduce(std::uint64_t id) { end_kernel(id); }

void kokkosp_begin_deep_copy(SpaceHandle, const char*, const void*, SpaceHandle, const char*,
                             const void*, std::uint64_t) {
  ++ierk::test::tool_record().deep_copies;
  enter();
}

void kokkosp_end_deep_copy() { leave(); }
}
