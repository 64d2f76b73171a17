#include "solvers/shape.hpp"

// Only the structures in these headers are used, so their libraries need not be linked.
#if __has_include(<nvector/nvector_manyvector.h>)
#include <nvector/nvector_manyvector.h>
#endif
#if __has_include(<nvector/nvector_mpimanyvector.h>) && SUNDIALS_MPI_ENABLED
#include <nvector/nvector_mpimanyvector.h>
#endif

namespace ierk {

N_Vector_ID id_of(N_Vector vector) {
  return vector->ops->nvgetvectorid != nullptr ? N_VGetVectorID(vector) : SUNDIALS_NVEC_CUSTOM;
}

bool is_plain_array(N_Vector vector) {
  const N_Vector_ID id = id_of(vector);
  return vector->ops->nvgetarraypointer != nullptr &&
         (id == SUNDIALS_NVEC_SERIAL || id == SUNDIALS_NVEC_PARALLEL ||
          id == SUNDIALS_NVEC_OPENMP || id == SUNDIALS_NVEC_PTHREADS);
}

sunindextype length_of(N_Vector vector) {
  return vector->ops->nvgetlength != nullptr ? N_VGetLength(vector) : 0;
}

sunindextype local_length_of(N_Vector vector) {
  return vector->ops->nvgetlocallength != nullptr ? N_VGetLocalLength(vector) : length_of(vector);
}

std::span<const N_Vector> subvectors_of(N_Vector vector) {
  [[maybe_unused]] const auto listed_in = [](const auto* content) {
    return std::span<const N_Vector>(content->subvec_array, content->num_subvectors);
  };
  [[maybe_unused]] const N_Vector_ID id = id_of(vector);
#if __has_include(<nvector/nvector_manyvector.h>)
  if (id == SUNDIALS_NVEC_MANYVECTOR)
    return listed_in(static_cast<N_VectorContent_ManyVector>(vector->content));
#endif
#if __has_include(<nvector/nvector_mpimanyvector.h>) && SUNDIALS_MPI_ENABLED
  if (id == SUNDIALS_NVEC_MPIMANYVECTOR || id == SUNDIALS_NVEC_MPIPLUSX)
    return listed_in(static_cast<N_VectorContent_MPIManyVector>(vector->content));
#endif
  return {};
}

Shape::Layout::Layout(N_Vector vector)
    : id(id_of(vector)),
      linear_sum(vector->ops->nvlinearsum),
      length(length_of(vector)),
      local_length(subvectors_of(vector).empty() ? local_length_of(vector) : length) {}

Shape::Shape(N_Vector vector) {
  for_each_vector_in(vector, [&](N_Vector each) { layouts_.emplace_back(each); });
}

template <class Compare>
bool Shape::agrees_with(N_Vector vector, const Compare& agree) const {
  auto wanted = layouts_.begin();
  bool agrees = true;
  for_each_vector_in(vector, [&](N_Vector each) {
    agrees = agrees && wanted != layouts_.end() && agree(*wanted++, Layout(each));
  });
  return agrees && wanted == layouts_.end();
}

bool Shape::has_type_of(N_Vector vector) const {
  return agrees_with(vector, [](const Layout& a, const Layout& b) {
    return a.linear_sum == b.linear_sum || (a.id == b.id && a.id != SUNDIALS_NVEC_CUSTOM);
  });
}

bool Shape::has_lengths_of(N_Vector vector) const {
  return agrees_with(vector, [](const Layout& a, const Layout& b) {
    return a.length == b.length && a.local_length == b.local_length;
  });
}

}  // namespace ierk
