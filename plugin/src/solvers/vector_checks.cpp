#include "solvers/vector_checks.hpp"

#include "solvers/shape.hpp"

namespace ierk {
namespace {

/// The host array of a vector on a device, if it has one, is a copy that its operations do not
/// update.
bool is_on_device(N_Vector vector) {
  const N_Vector_ID id = id_of(vector);
  if (id == SUNDIALS_NVEC_CUDA || id == SUNDIALS_NVEC_HIP || id == SUNDIALS_NVEC_SYCL) return true;
  if (vector->ops->nvgetdevicearraypointer == nullptr) return false;
  const double* device_array = N_VGetDeviceArrayPointer(vector);
  return device_array != nullptr && device_array != N_VGetArrayPointer(vector);
}

bool hides_its_share(N_Vector vector) {
  return vector->ops->nvgetlocallength == nullptr && vector->ops->nvgetcommunicator != nullptr &&
         N_VGetCommunicator(vector) != SUN_COMM_NULL;
}

}  // namespace

bool has_host_array(N_Vector vector) {
  return vector->ops->nvgetarraypointer != nullptr && vector->ops->nvgetlength != nullptr &&
         !is_on_device(vector) &&
         (local_length_of(vector) == 0 || N_VGetArrayPointer(vector) != nullptr);
}

void require_storage(N_Vector vector, const char* name) {
  require_pointer(vector, name);
  require(vector->ops != nullptr, name, " has no table of operations");
  for_each_vector_in(vector, [&](N_Vector each) {
    require(!is_plain_array(each) || (each->content != nullptr &&
                                      (local_length_of(each) == 0 || N_VGetArrayPointer(each))),
            name, " is an empty vector, which has no array for its entries");
  });
}

void require_operations(N_Vector vector, const char* name) {
  require_pointer(vector, name);
  require(vector->ops != nullptr, name, " has no table of operations");
  const auto need = [&](auto operation, const char* operation_name) {
    require(operation != nullptr, name, " lacks the operation ", operation_name,
            ", which the diagonal solver needs");
  };
  for_each_vector_in(vector, [&](N_Vector each) {
    const _generic_N_Vector_Ops& ops = *each->ops;
    need(ops.nvclone, "N_VClone");
    need(ops.nvgetlength, "N_VGetLength");
    need(ops.nvconst, "N_VConst");
    need(ops.nvscale, "N_VScale");
    need(ops.nvlinearsum, "N_VLinearSum");
    need(ops.nvaddconst, "N_VAddConst");
    need(ops.nvprod, "N_VProd");
    need(ops.nvdiv, "N_VDiv");
    need(ops.nvinv, "N_VInv");
    need(ops.nvabs, "N_VAbs");
    need(ops.nvmaxnorm, "N_VMaxNorm");
    need(ops.nvwrmsnorm, "N_VWrmsNorm");
  });
}

void require_pairs(N_Vector vector, const char* name) {
  for_each_vector_in(vector, [&](N_Vector each) {
    if (!subvectors_of(each).empty()) return;
    require(has_host_array(each), name, " has no array on the host (N_VGetArrayPointer), which a ",
            "complex symbol needs");
    require(!hides_its_share(each), name, " is a parallel vector without N_VGetLocalLength, which ",
            "a complex symbol needs");
    require(local_length_of(each) % 2 == 0, name, " has an array of the odd length ",
            local_length_of(each), ", but with a complex symbol each rank and each subvector must ",
            "hold whole pairs (re, im)");
  });
}

void require_on_all_ranks(N_Vector votes, const std::function<void()>& check_share) {
  const auto any_votes_for = [&](bool refusal) {
    N_VConst(refusal ? 1 : 0, votes);
    return N_VMaxNorm(votes) > 0;
  };
  try {
    check_share();
  } catch (const BadInput&) {
    any_votes_for(true);
    throw;
  }
  require(!any_votes_for(false), "another rank has refused its share of a vector, and says why");
}

}  // namespace ierk
