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
  QuietContext(const QuietContext&) = delete;  // The context holds the address of `error`.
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
  /// kept, since ARKStep and the stepper both ask for the norm of each new state.
  std::uint64_t versions = 0;
  std::uint64_t measured_version = 0;
  double measured_squares = 0;  ///< This sum covers only this rank's entries.
};

/// The entries of the new vector are not initialised.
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

/// Runs the queued operations, and returns the entries in the engine's memory. The pointer is valid
/// until the next vector operation. That of N_VGetArrayPointer stays valid, but then the vector's
/// operations are never deferred again.
double* current_entries(N_Vector vector);

/// Returns current_entries() of a Field's vector, as complex numbers.
inline Complex* coefficients(N_Vector vector) {
  return reinterpret_cast<Complex*>(current_entries(vector));
}

/// Use this in place of coefficients() to overwrite them all, so that a new Field is not zeroed
/// first.
inline Complex* coefficients_to_set(N_Vector vector) {
  discard_entries(vector);
  return coefficients(vector);
}

}  // namespace ierk
