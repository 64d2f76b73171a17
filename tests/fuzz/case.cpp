#include "case/case.hpp"
#include "harness.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  using namespace ierk::program;
  return ierk::fuzz::try_file(bytes, size, [](const auto& path) { Case(Settings(path, {})); });
}
