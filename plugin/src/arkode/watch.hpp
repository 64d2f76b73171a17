// Tells a watcher of a few operations on one N_Vector, by giving the vector a table of operations
// that has the watcher beside it. The vector's entries, other operations and clones do not change.
#pragma once

#include <ierk/ierk.hpp>
#include <optional>

namespace ierk {

/// A name that ends in `into` stands for an operation that writes to the vector.
enum class VectorCall { clone, abs_into, scale_into, max_norm, weighted_norm, destroy };

class Watcher {
 public:
  struct Event {
    VectorCall call;
    N_Vector vector;
    N_Vector weights = nullptr;  ///< of a weighted norm
    /// This is the result of a max norm. Other events come before their operation.
    double norm = 0;
  };

  /// For a weighted norm, the value that this returns, if any, takes the place of the norm.
  virtual std::optional<double> on_event(const Event& event) noexcept = 0;

 protected:
  ~Watcher() = default;
};

/// The vector must have no watcher yet. It keeps the watcher alive until it is destroyed.
void watch(N_Vector vector, std::shared_ptr<Watcher> watcher);

/// Returns null if the vector is not watched.
Watcher* watcher_of(N_Vector vector);

}  // namespace ierk
