// Tells a watcher of a few operations on one N_Vector, by giving the vector a table of operations
// that has the watcher beside it. Its entries, its other operations and its clones stay as they
// are.
#pragma once

#include <ierk/ierk.hpp>
#include <optional>

namespace ierk {

/// `into` is for operations that write to the vector.
enum class VectorCall { clone, abs_into, scale_into, max_norm, weighted_norm, destroy };

class Watcher {
 public:
  struct Event {
    VectorCall call;
    N_Vector vector;
    N_Vector weights = nullptr;  ///< of a weighted norm
    double norm = 0;             ///< the result of a max norm; other events come before their work
  };

  /// For a weighted norm, a value is returned in place of the norm.
  virtual std::optional<double> notice(const Event& event) noexcept = 0;

 protected:
  ~Watcher() = default;
};

/// The vector must have no watcher yet. It keeps this one alive until it is destroyed.
void watch(N_Vector vector, std::shared_ptr<Watcher> watcher);

/// Null if it has none.
Watcher* watcher_of(N_Vector vector);

}  // namespace ierk
