#include "output/checkpoint.hpp"
#include "harness.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  using namespace ierk::program;
  static const Case setup(Settings("case.toml", {}));
  static const ierk::Domain domain = ierk::fuzz::small_domain(setup.grid);
  return ierk::fuzz::try_file(bytes, size,
                              [](const auto& path) { read_checkpoint(path, setup, domain); });
}
