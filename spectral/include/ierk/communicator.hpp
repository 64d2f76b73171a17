// A Communicator stands for the processes that share one flow. `ierk/mpi.hpp` makes one from an
// MPI_Comm.
#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <span>

namespace ierk {

/// A group of MPI ranks, or one process alone. All ranks must make the same calls in the same
/// order.
class Communicator {
 public:
  /// Stands for this process alone. It makes no MPI call, so MPI need not be initialised.
  Communicator() = default;

  /// Takes the result of MPI_Comm_c2f. The MPI communicator must outlive this object.
  explicit Communicator(int mpi_handle);

  /// Returns the number of this rank, counted from 0.
  [[nodiscard]] int rank() const { return rank_; }
  /// Returns the number of ranks.
  [[nodiscard]] int size() const { return size_; }
  /// Returns the handle that the constructor was given, if it was given one.
  [[nodiscard]] std::optional<int> mpi_handle() const { return handle_; }

  /// Replaces each value by its sum over all ranks.
  void sum(std::span<double> values) const;
  /// Returns the sum of a value over all ranks.
  [[nodiscard]] double sum(double value) const;
  /// Returns the largest value of any rank.
  [[nodiscard]] double max(double value) const;
  /// Copies the bytes of the rank `root` to all other ranks.
  void broadcast(std::span<std::byte> bytes, int root) const;

  /// Runs `work`, which must not communicate. If it throws on any rank, this call throws on all of
  /// them with the message of the first, so that no rank is left waiting.
  void together(const std::function<void()>& work) const;

 private:
  std::optional<int> handle_;
  int rank_ = 0;
  int size_ = 1;
};

}  // namespace ierk
