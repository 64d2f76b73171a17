// Where kernels run and where their arrays live. Only execution.cpp names Kokkos: a kernel is a
// plain loop over a share of a view, so that it can be compiled for several instruction sets.
#pragma once

#include <complex>
#include <cstddef>
#include <memory>
#include <utility>

/// Compiles a loop for several instruction sets; the loader picks the best.
#if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__)
#define IERK_KERNEL __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#define IERK_HAS_AVX512 __builtin_cpu_supports("x86-64-v4")
#else
#define IERK_KERNEL
#define IERK_HAS_AVX512 0
#endif

namespace ierk {

using Complex = std::complex<double>;

constexpr std::size_t cache_line = 64;

inline Complex times_i(Complex z) { return {-z.imag(), z.real()}; }

/// Starts loading memory into the second-level cache. GCC drops a call of it as having no effect,
/// unless it is inlined first.
[[gnu::always_inline]] inline void prefetch(const void* start, std::size_t bytes) {
  for (std::size_t offset = 0; offset < bytes; offset += cache_line) {
    __builtin_prefetch(static_cast<const char*>(start) + offset, 0, 2);
  }
}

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

/// Part `part` of [0, size), cut into `parts` nearly equal ones.
struct Share {
  Share(int size, int part, int parts)
      : begin(static_cast<int>(1LL * size * part / parts)),
        end(static_cast<int>(1LL * size * (part + 1) / parts)) {}
  [[nodiscard]] int size() const { return end - begin; }

  int begin;
  int end;
};

/// Does nothing if Kokkos runs already. With 0 it takes all the threads that OpenMP offers.
void start_kokkos(int threads);

/// Some of Kokkos' threads. Teams of different sizes may coexist.
class Team {
 public:
  /// At most as many workers as Kokkos has threads.
  explicit Team(int workers);

  [[nodiscard]] int size() const { return size_; }

  /// One worker alone, if `count` small tasks would not pay for a launch.
  [[nodiscard]] Team for_light_work(int count) const {
    Team team = *this;
    if (count < 4096) team.size_ = 1;
    return team;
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

  std::shared_ptr<const Launch> launch_;
  int size_;
};

/// A Kokkos view's memory, aligned to a cache line and not initialised.
std::shared_ptr<void> allocate(std::size_t bytes);

template <class Value>
class Array {
 public:
  explicit Array(std::size_t size) : memory_(allocate(size * sizeof(Value))) {}
  [[nodiscard]] Value* data() const { return static_cast<Value*>(memory_.get()); }

 private:
  std::shared_ptr<void> memory_;
};

}  // namespace ierk
