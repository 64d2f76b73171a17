// The N_Vector of Fourier coefficients, spread over the ranks. An engine holds its entries.
#pragma once

#include <ierk/communicator.hpp>
#include <ierk/ierk.hpp>

#include "fields/vector_engine.hpp"
#include "parallel/array.hpp"

namespace ierk {

/// A SUNContext that keeps SUNDIALS' first error instead of printing it.
struct QuietContext {
  QuietContext();
  QuietContext(const QuietContext&) = delete;  // the context holds the address of `error`
  QuietContext& operator=(const QuietContext&) = delete;
  ~QuietContext() = default;

  Owned<SUNContext> handle;
  std::string error;
};

/// What a vector and its clones share.
struct VectorSpace {
  std::size_t local_length;
  std::size_t global_length;
  Communicator communicator;
  std::shared_ptr<QuietContext> context;
  std::unique_ptr<VectorEngine> engine;
};

/// Its entries are not initialised.
Owned<N_Vector> make_vector(const std::shared_ptr<VectorSpace>& space);

/// Solves correction = known + gamma * symbol * (prediction + correction), entry by entry.
void solve_diagonal_stage(double gamma, N_Vector known, N_Vector prediction, N_Vector symbol,
                          N_Vector correction);

/// Says that nothing will read the vector before it is set again, which may save storing it.
void discard_entries(N_Vector vector);

/// The entries in the engine's memory, brought up to date. The pointer is good until the next
/// vector operation, whereas that of N_VGetArrayPointer stays good, at the price of never deferring
/// this vector's operations.
double* current_entries(N_Vector vector);

/// The same for the vector of a Field, whose real and imaginary parts come in turn.
inline Complex* coefficients(N_Vector vector) {
  return reinterpret_cast<Complex*>(current_entries(vector));
}

}  // namespace ierk
