// Kokkos' host threads, for loops that are compiled without Kokkos and for several instruction
// sets.
#pragma once

#include <memory>

#include "parallel/inline_function.hpp"

namespace ierk {

/// Refers to a callable without allocating, unlike std::function.
template <class Argument>
class Callback {
 public:
  template <class Function>
  Callback(const Function& function)
      : object_(&function), call_([](const void* object, Argument argument) {
          (*static_cast<const Function*>(object))(argument);
        }) {}
  void operator()(Argument argument) const { call_(object_, argument); }

 private:
  const void* object_;
  void (*call_)(const void*, Argument);
};

/// The range with this index, when [0, size) is cut into `count` nearly equal ranges.
struct Share {
  KOKKOS_INLINE_FUNCTION Share(int size, int index, int count)
      : begin(static_cast<int>(1LL * size * index / count)),
        end(static_cast<int>(1LL * size * (index + 1) / count)) {}
  [[nodiscard]] KOKKOS_INLINE_FUNCTION int size() const { return end - begin; }

  int begin;
  int end;
};

/// Some of Kokkos' threads. Sets of different sizes may coexist.
class Workers {
 public:
  /// There are no more workers than Kokkos has threads, or than OpenMP offers.
  explicit Workers(int count);

  [[nodiscard]] int size() const { return size_; }

  /// Returns a single worker if `count` small tasks would not pay for a launch, and otherwise all.
  [[nodiscard]] Workers for_light_work(int count) const {
    Workers workers = *this;
    if (count < 4096) workers.size_ = 1;
    return workers;
  }

  /// Calls kernel(worker, index) for each index below `count`, with denormals flushed to zero.
  /// A worker always gets the same indices, so their data stays in its cache.
  template <class Kernel>
  void for_each(int count, const Kernel& kernel) const {
    run([&](int worker) {
      const Share share(count, worker, size_);
      for (int index = share.begin; index < share.end; ++index) kernel(worker, index);
    });
  }

 private:
  struct Launch;
  void run(Callback<int> kernel) const;

  std::shared_ptr<const Launch> launch_;  ///< This is null if the host does without Kokkos.
  int size_;
};

}  // namespace ierk
