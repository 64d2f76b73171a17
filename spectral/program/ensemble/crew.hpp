// The threads of a rank, which work on its members in turn. The first is the program's own thread.
// It also synchronises with the other ranks, several times a second, to hand over results and
// messages, share the progress and agree when to stop.
#pragma once

#include <atomic>

#include "ensemble/ensemble.hpp"
#include "ensemble/member_messages.hpp"
#include "ensemble/outbox.hpp"
#include "output/monitor.hpp"

namespace ierk::program {

class Crew {
 public:
  /// A member's work reports the share of it that is done, and is told whether to go on.
  using GoOn = std::function<bool(double)>;

  struct Job {
    long members;
    /// Returns whether the member is done.
    std::function<bool(std::size_t thread, long member, const MemberStore&, const GoOn&)> work;
    const char* label;                        ///< follows the count in the progress bar
    double quiet_seconds = 0;                 ///< the bar shows only after these
    std::vector<MemberStatus> statuses = {};  ///< if given, only the pending members are worked on
    const MemberStore* file = nullptr;        ///< it is null on all ranks but the first
  };

  Crew(const EnsembleRun& run, std::size_t threads, MemberMessages& messages, Job job);

  /// Works on all members of this rank. Returns why it stopped early, if it did.
  std::optional<Ending> run();

 private:
  struct alignas(64) MemberShare {
    std::atomic<double> value = 0;
  };

  void work_on_members(std::size_t thread);
  /// Calls `task`. If that throws, all ranks stop, and run() throws the lowest member's exception.
  void run_or_stop_all(long member, const std::function<void()>& task) noexcept;
  /// Returns whether any rank is still busy.
  bool synchronise(bool is_busy);

  Communicator communicator_;
  MemberMessages& messages_;
  Job job_;
  Outbox outbox_;
  const MemberStore& store_;
  long done_before_;
  std::atomic<long> begun_ = 0;
  std::atomic<long> done_ = 0;
  std::vector<MemberShare> shares_;  ///< of each thread's present member
  std::atomic<bool> must_stop_ = false;
  std::atomic<bool> has_failed_ = false;
  std::mutex failure_mutex_;
  std::exception_ptr failure_;
  long failed_member_ = 0;
  Monitor monitor_;
  std::optional<Ending> ending_;
  ProgressBar bar_;
  Stopwatch since_start_;
  Stopwatch since_synchronised_;
};

}  // namespace ierk::program
