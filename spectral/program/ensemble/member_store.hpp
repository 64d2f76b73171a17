// Where the members' results go: into the file, or towards the rank that writes it.
#pragma once

#include <span>
#include <string>

namespace ierk::program {

enum class MemberStatus : char { pending, finished, failed };

/// Any threads may work on different members at once.
class MemberStore {
 public:
  virtual ~MemberStore() = default;

  /// Writes a field at one of the times, a whole column, or one of the member's own numbers.
  virtual void write(const std::string& name, long member, std::size_t time,
                     std::span<const double> values) const = 0;
  /// Call this after the member's results have been written.
  virtual void set_status(long member, MemberStatus status) const = 0;
};

}  // namespace ierk::program
