#include "ensemble/outbox.hpp"

#include <utility>
#include <vector>

namespace ierk::program {

/// In the record, each call is followed by its name and its values.
struct Outbox::Call {
  long member;
  std::size_t time;
  std::size_t name_length;
  std::size_t value_count;
  MemberStatus status;  ///< pending in a call of write()
};

void Outbox::record(const Call& call, std::string_view name, std::span<const double> values) const {
  const std::scoped_lock lock(mutex_);
  calls_.append(reinterpret_cast<const char*>(&call), sizeof call);
  calls_.append(name);
  calls_.append(reinterpret_cast<const char*>(values.data()), values.size_bytes());
}

void Outbox::write(const std::string& name, long member, std::size_t time,
                   std::span<const double> values) const {
  record({member, time, name.size(), values.size(), MemberStatus::pending}, name, values);
}

void Outbox::set_status(long member, MemberStatus status) const {
  record({member, 0, 0, 0, status}, {}, {});
}

bool Outbox::is_full() const {
  const std::scoped_lock lock(mutex_);
  return calls_.size() > 32U << 20U;
}

std::string Outbox::drain() {
  const std::scoped_lock lock(mutex_);
  return std::exchange(calls_, {});
}

void Outbox::replay(std::string_view calls, const MemberStore& store) {
  const auto read = [&](void* to, std::size_t bytes) {
    calls.remove_prefix(calls.copy(static_cast<char*>(to), bytes));
  };
  while (!calls.empty()) {
    Call call{};
    read(&call, sizeof call);
    if (call.status != MemberStatus::pending) {
      store.set_status(call.member, call.status);
      continue;
    }
    std::string name(call.name_length, '\0');
    std::vector<double> values(call.value_count);
    read(name.data(), name.size());
    read(values.data(), values.size() * sizeof(double));
    store.write(name, call.member, call.time, values);
  }
}

}  // namespace ierk::program
