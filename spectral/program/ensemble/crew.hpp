// The threads of a rank, which take its members in turn. The first is the program's own thread. It
// also meets the other ranks, several times a second, to hand over results, share the progress and
// agree when to stop.
#pragma once

#include <atomic>
#include <deque>

#include "ensemble/ensemble.hpp"
#include "ensemble/member_runner.hpp"
#include "ensemble/outbox.hpp"
#include "output/monitor.hpp"

namespace ierk::program {

class Crew {
 public:
  /// `file` is null on all ranks but the first. Of `statuses`, the pending members are run.
  Crew(const EnsembleRun& run, std::deque<MemberRunner>& runners, const EnsembleFile* file,
       std::vector<MemberStatus> statuses);

  /// Says why it stopped early, if it did.
  std::optional<Ending> run();

 private:
  struct alignas(64) MemberShare {
    std::atomic<double> value = 0;
  };

  void work(std::size_t index);
  /// Calls `task`. If that throws, all ranks stop, and run() throws the first such exception.
  void attempt(const std::function<void()>& task) noexcept;
  /// Returns whether any rank is still busy.
  bool meet(bool is_busy);

  Communicator communicator_;
  std::vector<MemberStatus> statuses_;
  std::deque<MemberRunner>& runners_;
  Outbox outbox_;
  const MemberStore& store_;
  long done_before_;
  std::atomic<long> taken_ = 0;
  std::atomic<long> done_ = 0;
  std::vector<MemberShare> shares_;  ///< of each thread's present member
  std::atomic<bool> must_stop_ = false;
  std::atomic<bool> has_failed_ = false;
  std::exception_ptr failure_;
  Monitor monitor_;
  std::optional<Ending> ending_;
  ProgressBar bar_;
  Stopwatch since_meeting_;
};

}  // namespace ierk::program
