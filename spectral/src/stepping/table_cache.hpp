// What follows from a method's Butcher tables alone can take longer to find than a small run does,
// so the runs of an ensemble share it.
#pragma once

#include <algorithm>
#include <deque>
#include <ierk/ierk.hpp>

namespace ierk {

/// Keeps a value for each of the last few methods, which it tells apart by their coefficients. Make
/// it thread_local: it then needs no lock, and a fork cannot catch it in the middle of a change.
template <class Value>
class TableCache {
 public:
  static constexpr std::size_t capacity = 8;

  /// Calls make() if the method is new. The value must not depend on the embedding or the name.
  template <class Make>
  Value value_for(const Method& method, const Make& make) {
    const auto found = std::ranges::find_if(entries_, [&](const Entry& entry) {
      return entry.method.order == method.order &&
             are_alike(entry.method.implicit_part, method.implicit_part) &&
             are_alike(entry.method.explicit_part, method.explicit_part);
    });
    if (found != entries_.end()) return found->value;
    entries_.push_back({method, make()});
    if (entries_.size() > capacity) entries_.pop_front();
    return entries_.back().value;
  }

 private:
  struct Entry {
    Method method;
    Value value;
  };

  static bool are_alike(const Table& one, const Table& other) {
    return one.b == other.b && one.c == other.c && one.a == other.a;
  }

  std::deque<Entry> entries_;
};

}  // namespace ierk
