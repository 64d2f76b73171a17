// Decides, between steps and for all ranks alike, when to save a checkpoint and when to stop early.
#pragma once

#include "case/case.hpp"
#include "platform/console.hpp"

namespace ierk::program {

struct Ending {
  std::string status = "finished";
  int exit_code = 0;
};

struct NextAction {
  bool save = false;
  std::optional<Ending> stop = {};
};

class Monitor {
 public:
  /// `clock` has run since the program began.
  Monitor(const CheckpointPlan& plan, double time, Stopwatch clock,
          const Communicator& communicator);

  NextAction next_action(double time);

 private:
  CheckpointPlan plan_;
  Stopwatch clock_;
  Communicator communicator_;
  double saved_time_;  ///< the simulated time of the last checkpoint
  double saved_at_;    ///< the clock's seconds at the last checkpoint
  double asked_at_;
  double longest_gap_ = 0;  ///< between two calls of next_action
};

}  // namespace ierk::program
