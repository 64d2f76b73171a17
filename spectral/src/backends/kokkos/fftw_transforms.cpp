#include "backends/kokkos/line_transforms.hpp"
#include "fields/fftw.hpp"

namespace ierk::portable {

/// Each plan is for one line, so that Kokkos' threads can share out a batch.
struct LineTransforms::Plans {
  Plan to_modes;
  Plan to_points;
};

LineTransforms::LineTransforms(int length, Planning planning)
    : plans_(new Plans{plan_line(length, -1, planning), plan_line(length, 1, planning)}) {}

LineTransforms::~LineTransforms() = default;

void LineTransforms::run(Direction direction, const Lines& in, const Lines& out) {
  const Plan& plan = direction == Direction::to_modes ? plans_->to_modes : plans_->to_points;
  const auto count = static_cast<std::int64_t>(in.extent(0));
  Kokkos::parallel_for("ierk::fftw", Range(0, count), [&](std::int64_t line) {
    [[maybe_unused]] const TaskScope scope{};
    execute(plan, &in(line, 0), &out(line, 0));
  });
}

}  // namespace ierk::portable
