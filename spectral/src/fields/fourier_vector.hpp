// The N_Vector of Fourier coefficients, spread over the ranks. An engine holds its entries.
#pragma once

#include <cstdint>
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

  /// Every write gives a vector a new version, which its copies share. The last sum of squares is
  /// kept, since ARKStep and the stepper both ask for that of each new state.
  std::uint64_t versions = 0;
  std::uint64_t measured_version = 0;
  double measured_squares = 0;  ///< of this rank's entries
};

/// Its entries are not initialised.
Owned<N_Vector> make_vector(const std::shared_ptr<VectorSpace>& space);

struct ScaledVector {
  double factor;
  N_Vector vector;
};

/// Sets `out` to the sum of the terms, in their order.
void set_sum(std::span<const ScaledVector> terms, N_Vector out);

/// Solves out = start + the sum of the terms + gamma * symbol * out, entry by entry. It also sets
/// `damping`, unless that is null, to symbol * out.
void solve_diagonal_stage(N_Vector start, std::span<const ScaledVector> terms, double gamma,
                          N_Vector symbol, N_Vector out, N_Vector damping);

/// Says that nothing will read the vector before it is set again, which may save computing it.
void discard_entries(N_Vector vector);

/// The entries in the engine's memory, brought up to date. The pointer is good until the next
/// vector operation, whereas that of N_VGetArrayPointer stays good, at the price of never deferring
/// this vector's operations.
double* current_entries(N_Vector vector);

/// The same for the vector of a Field, whose real and imaginary parts come in turn.
inline Complex* coefficients(N_Vector vector) {
  return reinterpret_cast<Complex*>(current_entries(vector));
}

/// The same for a caller that sets all of them, so that a new Field need not be zeroed first.
inline Complex* coefficients_to_set(N_Vector vector) {
  discard_entries(vector);
  return coefficients(vector);
}

}  // namespace ierk
