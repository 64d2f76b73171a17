#include "case/formula.hpp"
#include "harness.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  using namespace ierk::program;
  return ierk::fuzz::try_text(bytes, size, [](const std::string& text) {
    const Formula formula(text, "xyt", "fuzz");
    if (const auto parts = formula.separated()) parts->front()(1, 2);
    formula(1, 2, 3);
    if (text.size() < 24) (void)formula.switch_times(0, 1);  // it samples each switch densely
  });
}
