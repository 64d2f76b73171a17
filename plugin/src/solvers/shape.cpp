#include "solvers/shape.hpp"

#include <span>

// Only their structures are used, so their libraries need not be linked.
#if __has_include(<nvector/nvector_manyvector.h>)
#include <nvector/nvector_manyvector.h>
#endif
#if __has_include(<nvector/nvector_mpimanyvector.h>) && SUNDIALS_MPI_ENABLED
#include <nvector/nvector_mpimanyvector.h>
#endif

namespace ierk {
namespace {

std::span<const N_Vector> parts_of(N_Vector vector) {
  [[maybe_unused]] const auto listed_in = [](const auto* content) {
    return std::span<const N_Vector>(content->subvec_array, content->num_subvectors);
  };
  if (vector->ops->nvgetvectorid == nullptr) return {};
#if __has_include(<nvector/nvector_manyvector.h>)
  if (N_VGetVectorID(vector) == SUNDIALS_NVEC_MANYVECTOR)
    return listed_in(static_cast<N_VectorContent_ManyVector>(vector->content));
#endif
#if __has_include(<nvector/nvector_mpimanyvector.h>) && SUNDIALS_MPI_ENABLED
  if (N_VGetVectorID(vector) == SUNDIALS_NVEC_MPIMANYVECTOR)
    return listed_in(static_cast<N_VectorContent_MPIManyVector>(vector->content));
#endif
  return {};
}

template <class Visit>
void for_each_length(N_Vector vector, const Visit& visit) {
  const std::span<const N_Vector> parts = parts_of(vector);
  const auto local_length = parts.empty() ? vector->ops->nvgetlocallength : nullptr;
  const sunindextype length = vector->ops->nvgetlength != nullptr ? N_VGetLength(vector) : 0;
  visit(length);
  visit(local_length != nullptr ? local_length(vector) : length);
  for (N_Vector part : parts) for_each_length(part, visit);
}

}  // namespace

Shape::Shape(N_Vector vector) {
  for_each_length(vector, [&](sunindextype length) { lengths_.push_back(length); });
}

bool Shape::fits(N_Vector vector) const {
  auto wanted = lengths_.begin();
  bool agrees = true;
  for_each_length(vector, [&](sunindextype length) {
    agrees = agrees && wanted != lengths_.end() && *wanted++ == length;
  });
  return agrees && wanted == lengths_.end();
}

}  // namespace ierk
