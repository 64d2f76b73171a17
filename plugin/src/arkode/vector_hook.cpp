#include "arkode/vector_hook.hpp"

#include <map>
#include <mutex>
#include <shared_mutex>

namespace ierk {
namespace {

using Operations = _generic_N_Vector_Ops;

/// Tells one kind of vector from another.
std::uintptr_t kind_of(const Operations& operations) {
  return reinterpret_cast<std::uintptr_t>(operations.nvlinearsum);
}

struct Registry {
  std::shared_mutex mutex;
  std::map<N_Vector, VectorHook*> hooks;
  std::map<std::uintptr_t, Operations> originals;  ///< by kind
};

Registry& registry() {
  static auto* const only = new Registry;  // it must outlive an application's static integrators
  return *only;
}

}  // namespace

VectorHook::VectorHook(N_Vector vector, VectorListener& listener)
    : vector_(vector), listener_(listener) {
  find_or_repair(vector);
  original_ = vector->ops;
  lent_ = *original_;
  intercept();
  const std::scoped_lock lock(registry().mutex);
  registry().originals.emplace(kind_of(lent_), *original_);
  registry().hooks[vector] = this;
  vector->ops = &lent_;
}

VectorHook::~VectorHook() {
  const std::scoped_lock lock(registry().mutex);
  registry().hooks.erase(vector_);
  vector_->ops = original_;
}

VectorListener* VectorHook::listener_of(N_Vector vector) {
  VectorHook* hook = find(vector);
  return hook != nullptr ? &hook->listener_ : nullptr;
}

VectorHook* VectorHook::find(N_Vector vector) {
  const std::shared_lock lock(registry().mutex);
  const auto found = registry().hooks.find(vector);
  return found != registry().hooks.end() ? found->second : nullptr;
}

/// A callback may copy a hooked vector's operations without N_VClone, as N_VClone_Serial does.
/// Such a copy gets its own operations back on their first use.
VectorHook* VectorHook::find_or_repair(N_Vector vector) {
  if (VectorHook* hook = find(vector)) return hook;
  Operations& copied = *vector->ops;
  if (copied.nvclone != clone<&Operations::nvclone>) return nullptr;
  const std::shared_lock lock(registry().mutex);
  const Operations& original = registry().originals.at(kind_of(copied));
  copied.nvclone = original.nvclone;
  copied.nvcloneempty = original.nvcloneempty;
  copied.nvdestroy = original.nvdestroy;
  copied.nvwrmsnorm = original.nvwrmsnorm;
  copied.nvmaxnorm = original.nvmaxnorm;
  copied.nvscale = original.nvscale;
  copied.nvabs = original.nvabs;
  return nullptr;
}

template <auto operation>
N_Vector VectorHook::clone(N_Vector vector) {
  VectorHook* hook = find_or_repair(vector);
  if (hook != nullptr) vector->ops = hook->original_;
  N_Vector result = (vector->ops->*operation)(vector);
  if (hook != nullptr) vector->ops = &hook->lent_;
  return result;
}

void VectorHook::intercept() {
  lent_.nvclone = clone<&Operations::nvclone>;
  if (lent_.nvcloneempty != nullptr) lent_.nvcloneempty = clone<&Operations::nvcloneempty>;
  lent_.nvdestroy = [](N_Vector vector) {
    if (VectorHook* hook = find_or_repair(vector)) hook->listener_.on_destroy(vector);
    N_VDestroy(vector);
  };
  lent_.nvwrmsnorm = [](N_Vector vector, N_Vector weights) {
    VectorHook* hook = find_or_repair(vector);
    if (hook == nullptr) return N_VWrmsNorm(vector, weights);
    const std::optional<double> answer = hook->listener_.on_weighted_norm(vector, weights);
    return answer ? *answer : hook->original_->nvwrmsnorm(vector, weights);
  };
  lent_.nvscale = [](double factor, N_Vector in, N_Vector vector) {
    VectorHook* hook = find_or_repair(vector);
    if (hook != nullptr) hook->listener_.on_copy(vector);
    (hook != nullptr ? hook->original_ : vector->ops)->nvscale(factor, in, vector);
  };
  if (lent_.nvmaxnorm != nullptr) {
    lent_.nvmaxnorm = [](N_Vector vector) {
      VectorHook* hook = find_or_repair(vector);
      if (hook == nullptr) return N_VMaxNorm(vector);
      const double norm = hook->original_->nvmaxnorm(vector);
      hook->listener_.on_max_norm(vector, norm);
      return norm;
    };
  }
  if (lent_.nvabs != nullptr) {
    lent_.nvabs = [](N_Vector in, N_Vector vector) {
      VectorHook* hook = find_or_repair(vector);
      if (hook != nullptr) hook->listener_.on_absolute_value(vector);
      (hook != nullptr ? hook->original_ : vector->ops)->nvabs(in, vector);
    };
  }
}

}  // namespace ierk
