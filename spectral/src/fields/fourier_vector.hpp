// The N_Vector of Fourier coefficients: real and imaginary parts in turn, spread over the ranks.
#pragma once

#include <ierk/communicator.hpp>
#include <ierk/ierk.hpp>

#include "backends/cpu/operation_queue.hpp"

namespace ierk {

/// What a vector and its clones share.
struct VectorSpace {
  VectorSpace(std::size_t local, std::size_t global, const Team& team, const Communicator& ranks);

  std::size_t local_length;
  std::size_t global_length;
  Communicator communicator;
  OperationQueue queue;
  Owned<SUNContext> context;
  std::string errors;  ///< what SUNDIALS reported through the context
};

/// Its entries are not initialised.
Owned<N_Vector> make_vector(const std::shared_ptr<VectorSpace>& space);

/// The entries, brought up to date. The pointer is good until the next vector operation, whereas
/// that of N_VGetArrayPointer stays good, at the price of never deferring this vector's operations.
Complex* coefficients(N_Vector vector);

}  // namespace ierk
