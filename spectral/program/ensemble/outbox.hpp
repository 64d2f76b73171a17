// A rank's results on their way to the first rank, which alone writes the file. A network file
// system sends whole pages, so two machines that write neighbouring bytes undo each other's work.
#pragma once

#include <mutex>
#include <string_view>

#include "ensemble/member_store.hpp"

namespace ierk::program {

class Outbox final : public MemberStore {
 public:
  void write(const std::string& name, long member, std::size_t time,
             std::span<const double> values) const override;
  void set_status(long member, MemberStatus status) const override;

  /// Whether the members should wait for the disk to catch up.
  [[nodiscard]] bool is_full() const;
  /// Returns the recorded calls, and forgets them.
  [[nodiscard]] std::string drain();
  /// Makes the calls that an outbox had recorded, in their order.
  static void replay(std::string_view calls, const MemberStore& store);

 private:
  struct Call;
  void record(const Call& call, std::string_view name, std::span<const double> values) const;

  mutable std::mutex mutex_;
  mutable std::string calls_;
};

}  // namespace ierk::program
