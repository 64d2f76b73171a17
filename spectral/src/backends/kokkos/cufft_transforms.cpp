#include <cufft.h>

#include <ierk/message.hpp>
#include <map>

#include "backends/kokkos/line_transforms.hpp"

namespace ierk::portable {
namespace {

static_assert(sizeof(Coefficient) == sizeof(cufftDoubleComplex) &&
              alignof(Coefficient) == alignof(cufftDoubleComplex));

void check_cufft(cufftResult result, const char* action) {
  if (result == CUFFT_ALLOC_FAILED) throw std::bad_alloc();
  if (result == CUFFT_SUCCESS) return;
  throw std::runtime_error(concat("cuFFT could not ", action, " (", static_cast<int>(result), ")"));
}

class CufftPlan {
 public:
  /// The transforms queue up on the stream of Kokkos' kernels, so no fence is needed between them.
  CufftPlan(long long length, long long pitch, long long lines) : CufftPlan() {
    // cuFFT uses the distance between lines only if it is also given their stored length.
    std::size_t work_bytes = 0;
    check_cufft(cufftMakePlanMany64(handle_, 1, &length, &pitch, 1, pitch, &pitch, 1, pitch,
                                    CUFFT_Z2Z, lines, &work_bytes),
                "make a plan");
    check_cufft(cufftSetStream(handle_, Device().cuda_stream()), "take Kokkos' stream");
  }
  CufftPlan(const CufftPlan&) = delete;
  CufftPlan& operator=(const CufftPlan&) = delete;

  ~CufftPlan() {
    const cufftResult result = cufftDestroy(handle_);
    if (result != CUFFT_SUCCESS) {
      std::fprintf(stderr, "ierk: cuFFT could not free a plan (%d)\n", static_cast<int>(result));
    }
  }

  void run(int sign, Coefficient* in, Coefficient* out) const {
    check_cufft(cufftExecZ2Z(handle_, reinterpret_cast<cufftDoubleComplex*>(in),
                             reinterpret_cast<cufftDoubleComplex*>(out), sign),
                "transform");
  }

 private:
  CufftPlan() { check_cufft(cufftCreate(&handle_), "create a plan"); }

  cufftHandle handle_ = 0;
};

}  // namespace

struct LineTransforms::Plans {
  int length;
  std::map<std::size_t, CufftPlan> by_lines;
};

/// cuFFT chooses its algorithms without timing them, so every run rounds alike.
LineTransforms::LineTransforms(int length, Planning /*planning*/) : plans_(new Plans{length, {}}) {}

LineTransforms::~LineTransforms() = default;

void LineTransforms::run(Direction direction, const Lines& in, const Lines& out) {
  const std::size_t lines = in.extent(0);
  if (lines == 0) return;
  const auto found = plans_->by_lines.try_emplace(lines, plans_->length, in.extent(1), lines).first;
  Kokkos::Profiling::pushRegion("ierk::cufft");
  found->second.run(direction == Direction::to_modes ? CUFFT_FORWARD : CUFFT_INVERSE, in.data(),
                    out.data());
  Kokkos::Profiling::popRegion();
}

}  // namespace ierk::portable
