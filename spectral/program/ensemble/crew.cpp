#include "ensemble/crew.hpp"

#include <future>
#include <ierk/resources.hpp>

#include "platform/ranks.hpp"

namespace ierk::program {
namespace {

constexpr std::chrono::duration<double> synchronising_interval(0.1);

}  // namespace

Crew::Crew(const EnsembleRun& run, std::size_t threads, MemberMessages& messages, Job job)
    : communicator_(run.resources.communicator),
      messages_(messages),
      job_(std::move(job)),
      store_(job_.file != nullptr ? *job_.file : outbox_),
      done_before_(std::ssize(job_.statuses) -
                   std::ranges::count(job_.statuses, MemberStatus::pending)),
      shares_(threads),
      monitor_({.wall_interval = HUGE_VAL, .wall_limit = run.setup.checkpoint.wall_limit}, 0,
               run.clock, communicator_),
      bar_(0, static_cast<double>(done_before_), static_cast<double>(job_.members)) {}

std::optional<Ending> Crew::run() {
  std::vector<std::future<void>> threads;
  for (std::size_t thread = 1; thread < shares_.size(); ++thread) {
    threads.push_back(std::async(std::launch::async, [this, thread] {
      unpin_thread();
      work_on_members(thread);
    }));
  }
  work_on_members(0);
  for (const std::future<void>& thread : threads) {
    while (thread.wait_for(synchronising_interval) != std::future_status::ready) synchronise(true);
  }
  while (synchronise(false)) {
  }
  communicator_.together([&] {
    if (failure_) std::rethrow_exception(failure_);
  });
  return ending_;
}

void Crew::work_on_members(std::size_t thread) {
  const GoOn go_on = [&](double share) {
    shares_[thread].value = share;
    if (thread == 0 && since_synchronised_.seconds() > synchronising_interval.count())
      synchronise(true);
    while (thread > 0 && outbox_.is_full() && !must_stop_)
      std::this_thread::sleep_for(synchronising_interval / 10);
    return !must_stop_;
  };
  while (!must_stop_) {
    const long member = communicator_.rank() + communicator_.size() * begun_++;
    if (member >= job_.members) return;
    if (!job_.statuses.empty() && job_.statuses[member] != MemberStatus::pending) continue;
    run_or_stop_all(member, [&] {
      messages_.attribute_to(member,
                             [&] { done_ += job_.work(thread, member, store_, go_on) ? 1 : 0; });
      go_on(0);
    });
  }
}

void Crew::run_or_stop_all(long member, const std::function<void()>& task) noexcept {
  try {
    task();
  } catch (...) {
    const std::scoped_lock lock(failure_mutex_);
    if (!has_failed_.exchange(true) || member < failed_member_)
      std::tie(failure_, failed_member_) = std::pair(std::current_exception(), member);
    must_stop_ = true;
  }
}

bool Crew::synchronise(bool is_busy) {
  const MessageDiversion to_console(nullptr);  // This thread may be in the middle of a member.
  collect_on_root(communicator_, outbox_.drain(), [&](std::string_view calls) {
    // After a failed write, a member's status must not arrive without its results.
    if (!has_failed_) run_or_stop_all(0, [&] { Outbox::replay(calls, store_); });
  });
  messages_.print_new();
  std::array sums{static_cast<double>(done_), 0.0, is_busy ? 1.0 : 0.0, has_failed_ ? 1.0 : 0.0};
  for (const MemberShare& share : shares_) sums[1] += share.value;
  communicator_.sum(sums);
  if (const NextAction next = monitor_.next_action(0); next.stop) ending_ = next.stop;
  if (ending_ || sums[3] > 0) must_stop_ = true;
  const long done = done_before_ + std::lround(sums[0]);
  if (since_start_.seconds() >= job_.quiet_seconds) {
    bar_.update(static_cast<double>(done) + sums[1],
                [&] { return concat(done, " of ", job_.members, job_.label); });
  }
  since_synchronised_ = {};
  return sums[2] > 0;
}

}  // namespace ierk::program
