// The application's way to and from the basis in which a symbol acts.
#pragma once

#include <ierk/extension.hpp>

namespace ierk {

inline Owned<N_Vector> clone_of(N_Vector vector) {
  return Owned<N_Vector>(allocated(N_VClone(vector)));
}

struct Transforms {
  IERKTransformFn to_spectrum = nullptr;
  IERKTransformFn from_spectrum = nullptr;
  std::shared_ptr<void> data;

  void forward(N_Vector state, N_Vector spectrum) const;
  void backward(N_Vector spectrum, N_Vector state) const;

  /// Throws BadInput unless backward undoes forward. The pair may drop modes that `state` lacks, as
  /// dealiasing does.
  void require_inverses(N_Vector state, N_Vector spectrum) const;
};

}  // namespace ierk
