#include "harness.hpp"
#include "io/field_file.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  using namespace ierk::program;
  static const ierk::Domain domain = ierk::fuzz::small_domain({.points = {8, 8}});
  return ierk::fuzz::try_file(bytes, size, [](const auto& path) {
    const FieldRequest request{.file = path, .variable = "vorticity"};
    read_provenance(request);
    read_field(request, domain);
  });
}
