// The type of a vector and the layout of its entries, as far as the vector tells them.
#pragma once

#include <ierk/ierk.hpp>
#include <span>

namespace ierk {

/// Returns SUNDIALS_NVEC_CUSTOM for a vector that lacks N_VGetVectorID.
N_Vector_ID id_of(N_Vector vector);

/// Whether the vector is one of SUNDIALS' own that hold a single array on the host.
bool is_plain_array(N_Vector vector);

/// The number of entries on all ranks, or 0 for a vector that lacks N_VGetLength.
sunindextype length_of(N_Vector vector);

/// The number of entries on this rank, for a vector without subvectors.
sunindextype local_length_of(N_Vector vector);

/// The list is empty unless the vector is a ManyVector of some kind.
std::span<const N_Vector> subvectors_of(N_Vector vector);

/// Visits the vector, and then its subvectors at every depth.
template <class Visit>
void for_each_vector_in(N_Vector vector, const Visit& visit) {
  visit(vector);
  for (N_Vector subvector : subvectors_of(vector)) for_each_vector_in(subvector, visit);
}

class Shape {
 public:
  explicit Shape(N_Vector vector);

  /// Whether one N_Vector operation can take both vectors, if their lengths agree too.
  [[nodiscard]] bool has_type_of(N_Vector vector) const;
  /// Compares the total length, the length on this rank, and those of each subvector.
  [[nodiscard]] bool has_lengths_of(N_Vector vector) const;
  [[nodiscard]] sunindextype length() const { return layouts_.front().length; }

 private:
  struct Layout {
    explicit Layout(N_Vector vector);

    N_Vector_ID id;
    decltype(_generic_N_Vector_Ops::nvlinearsum) linear_sum;  ///< tells custom types apart
    sunindextype length;
    sunindextype local_length;
  };

  template <class Compare>
  bool agrees_with(N_Vector vector, const Compare& agree) const;

  std::vector<Layout> layouts_;  ///< of the vector and its subvectors
};

}  // namespace ierk
