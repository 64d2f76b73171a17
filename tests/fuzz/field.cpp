#include "harness.hpp"
#include "io/field_file.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  using namespace ierk::program;
  static const ierk::Domain domain = ierk::fuzz::small_domain({.points = {8, 8}});
  return ierk::fuzz::try_file(bytes, size, [](const auto& path) {
    read_provenance(path);
    read_field({.file = path, .variable = "vorticity"}, domain, 1e-8);
  });
}
