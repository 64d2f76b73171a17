// How a vector's entries are laid out, as far as it tells.
#pragma once

#include <ierk/ierk.hpp>

namespace ierk {

class Shape {
 public:
  explicit Shape(N_Vector vector);

  /// In all, on this rank, and for each part of a ManyVector.
  [[nodiscard]] bool fits(N_Vector vector) const;
  [[nodiscard]] sunindextype length() const { return lengths_.front(); }

 private:
  std::vector<sunindextype> lengths_;
};

}  // namespace ierk
