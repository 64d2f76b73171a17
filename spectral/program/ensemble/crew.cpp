#include "ensemble/crew.hpp"

#include <future>

#include "platform/cores.hpp"
#include "platform/ranks.hpp"

namespace ierk::program {
namespace {

constexpr std::chrono::duration<double> between_meetings(0.1);

}  // namespace

Crew::Crew(const EnsembleRun& run, std::deque<MemberRunner>& runners, const EnsembleFile* file,
           std::vector<MemberStatus> statuses)
    : communicator_(run.resources.communicator),
      statuses_(std::move(statuses)),
      runners_(runners),
      store_(file != nullptr ? static_cast<const MemberStore&>(*file) : outbox_),
      done_before_(std::ssize(statuses_) - std::ranges::count(statuses_, MemberStatus::pending)),
      shares_(runners.size()),
      monitor_({.wall_interval = HUGE_VAL, .wall_limit = run.setup.checkpoint.wall_limit}, 0,
               run.clock, communicator_),
      bar_(0, static_cast<double>(done_before_), static_cast<double>(statuses_.size())) {}

std::optional<Ending> Crew::run() {
  std::vector<std::future<void>> threads;
  for (std::size_t index = 1; index < runners_.size(); ++index) {
    threads.push_back(std::async(std::launch::async, [this, index] {
      unpin_thread();
      attempt([&] { work(index); });
    }));
  }
  attempt([&] { work(0); });
  for (const std::future<void>& thread : threads) {
    while (thread.wait_for(between_meetings) != std::future_status::ready) meet(true);
  }
  while (meet(false)) {
  }
  communicator_.together([&] {
    if (failure_) std::rethrow_exception(failure_);
  });
  return ending_;
}

void Crew::work(std::size_t index) {
  const auto go_on = [&](double share) {
    shares_[index].value = share;
    if (index == 0 && since_meeting_.seconds() > between_meetings.count()) meet(true);
    while (index > 0 && outbox_.is_full() && !must_stop_)
      std::this_thread::sleep_for(between_meetings / 10);
    return !must_stop_;
  };
  while (!must_stop_) {
    const long member = communicator_.rank() + communicator_.size() * taken_++;
    if (member >= std::ssize(statuses_)) return;
    if (statuses_[member] != MemberStatus::pending) continue;
    if (runners_[index].run(member, store_, go_on) != MemberStatus::pending) ++done_;
    shares_[index].value = 0;
  }
}

void Crew::attempt(const std::function<void()>& task) noexcept {
  try {
    task();
  } catch (...) {
    if (!has_failed_.exchange(true)) failure_ = std::current_exception();
    must_stop_ = true;
  }
}

bool Crew::meet(bool is_busy) {
  collect_on_root(communicator_, outbox_.take(), [&](std::string_view calls) {
    // After a failed write, a member's status must not arrive without its results.
    if (!has_failed_) attempt([&] { Outbox::replay(calls, store_); });
  });
  std::array sums{static_cast<double>(done_), 0.0, is_busy ? 1.0 : 0.0, has_failed_ ? 1.0 : 0.0};
  for (const MemberShare& share : shares_) sums[1] += share.value;
  communicator_.sum(sums);
  if (const NextAction next = monitor_.look(0); next.stop) ending_ = next.stop;
  if (ending_ || sums[3] > 0) must_stop_ = true;
  const long done = done_before_ + std::lround(sums[0]);
  bar_.update(static_cast<double>(done) + sums[1],
              [&] { return concat(done, " of ", statuses_.size(), " members"); });
  since_meeting_ = {};
  return sums[2] > 0;
}

}  // namespace ierk::program
