// The application's transforms to and from the basis in which a symbol is diagonal.
#pragma once

#include "solvers/symbol.hpp"

namespace ierk {

struct Transforms {
  IERKTransformFn to_spectrum = nullptr;
  IERKTransformFn from_spectrum = nullptr;
  std::shared_ptr<void> data;

  void forward(N_Vector state, N_Vector spectrum) const;
  void backward(N_Vector spectrum, N_Vector state) const;

  /// Throws BadInput unless backward undoes forward. The pair may drop modes that `state` lacks, as
  /// dealiasing does.
  void require_inverses(N_Vector state, N_Vector spectrum) const;

  /// Throws BadInput if a complex symbol turns a state's spectrum into one that no state has.
  /// Dividing the spectrum would then not solve the system that multiplying it poses.
  void require_compatible(const Symbol& symbol, N_Vector state) const;
};

}  // namespace ierk
