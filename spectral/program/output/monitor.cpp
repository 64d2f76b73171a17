#include "output/monitor.hpp"

#include <ierk/observers.hpp>

#include "platform/machine.hpp"

namespace ierk::program {
namespace {

/// The reasons rise in urgency, and all ranks follow the most urgent. A signal adds its number to
/// `signalled`.
enum Reason { none, checkpoint_due, out_of_time, signalled };

}  // namespace

Monitor::Monitor(const CheckpointPlan& plan, double time, Stopwatch clock,
                 const Communicator& communicator)
    : plan_(plan),
      clock_(clock),
      communicator_(communicator),
      saved_time_(time),
      saved_at_(clock.seconds()),
      asked_at_(saved_at_) {}

NextAction Monitor::next_action(double time) {
  const double now = clock_.seconds();
  longest_gap_ = std::max(longest_gap_, now - std::exchange(asked_at_, now));

  int reason = none;
  if (now - saved_at_ >= plan_.wall_interval) reason = checkpoint_due;
  if (plan_.interval) {
    const Schedule saves(0, *plan_.interval, no_end);
    if (saves.count_reached(time) > saves.count_reached(saved_time_)) reason = checkpoint_due;
  }
  // There must be room for one more step with its output, and then for the checkpoint.
  if (plan_.wall_limit &&
      now + 3 * longest_gap_ + std::min(0.1 * *plan_.wall_limit, 10.0) > *plan_.wall_limit) {
    reason = out_of_time;
  }
  if (stop_signal() != 0) reason = signalled + stop_signal();
  reason = static_cast<int>(communicator_.max(reason));

  if (reason > signalled) return {.stop = Ending{"interrupted", 128 + reason - signalled}};
  if (reason == out_of_time) return {.stop = Ending{"stopped", 0}};
  if (reason == none) return {};
  saved_time_ = time;
  saved_at_ = now;
  return {.save = true};
}

}  // namespace ierk::program
