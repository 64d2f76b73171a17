// The processes that share one flow. <ierk/mpi.hpp> makes a Communicator from an MPI_Comm.
#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <span>

namespace ierk {

/// All ranks must make the same calls in the same order.
class Communicator {
 public:
  /// This process alone. It makes no MPI call, so MPI need not be initialised.
  Communicator() = default;

  /// From the result of MPI_Comm_c2f. The MPI communicator must outlive this object.
  explicit Communicator(int mpi_handle);

  [[nodiscard]] int rank() const { return rank_; }
  [[nodiscard]] int size() const { return size_; }
  [[nodiscard]] std::optional<int> mpi_handle() const { return handle_; }

  void sum(std::span<double> values) const;
  [[nodiscard]] double sum(double value) const;
  [[nodiscard]] double max(double value) const;
  void broadcast(std::span<std::byte> bytes, int root) const;

  /// Runs `work`, which must not communicate. If it throws on any rank it throws on all, with the
  /// message of the first, so that none is left waiting.
  void together(const std::function<void()>& work) const;

 private:
  std::optional<int> handle_;
  int rank_ = 0;
  int size_ = 1;
};

}  // namespace ierk
