// The warnings and errors of an ensemble's members, from all threads and ranks. Each names its
// member. A warning that many members share is shown for the first few, and the rest are listed.
#pragma once

#include <mutex>

#include "case/case.hpp"

namespace ierk::program {

class MemberMessages {
 public:
  MemberMessages(const MemberPlace& place, const Communicator& communicator)
      : place_(place), communicator_(communicator) {}

  /// Calls `work`, keeps what it says, and names the member in what it throws. Any thread may call
  /// this.
  void attribute_to(long member, const std::function<void()>& work);
  /// Prints what has been kept. The main threads of all ranks call it together.
  void print_new();
  /// Lists the members whose warnings were not shown.
  void print_rest() const;

 private:
  /// The warnings that differ only in their numbers.
  struct Kind {
    std::vector<bool> members;       ///< whether each has had one
    std::vector<std::string> shown;  ///< the lines, without their members
    long others = 0;
    std::set<long> first_others;
  };

  void print(std::string_view records);

  MemberPlace place_;
  Communicator communicator_;
  std::mutex mutex_;
  std::string records_;  ///< a member, a kind and a line for each message, each ended by a zero
  std::map<std::string, Kind> kinds_;
};

}  // namespace ierk::program
