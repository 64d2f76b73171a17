#include "arkode/watch.hpp"

#include <atomic>
#include <ierk/extension.hpp>

namespace ierk {
namespace {

using Operations = _generic_N_Vector_Ops;

/// A watched vector's table of operations, with its watcher. It is allocated by malloc, since a
/// callback of ARKodeResize may free a vector's table.
struct Interception {
  Operations operations;
  Operations* original;
  std::shared_ptr<Watcher> watcher;
};

/// A callback may copy a watched table, as N_VClone_Serial does, and the copy has no watcher beside
/// it. To tell the two apart, our table holds its own address in an entry that only IDAS would
/// call.
constexpr auto mark = &Operations::nvwrmsnormmaskvectorarray;
auto address_of(Operations* table) {
  return reinterpret_cast<std::remove_reference_t<decltype(table->*mark)>>(table);
}

/// The original operations of each type of vector that was watched, from which copied tables are
/// restored. A copy may outlive every integrator, so this short list only grows, and is read
/// without a lock.
struct VectorType {
  Operations original;
  const VectorType* next;
};
std::atomic<const VectorType*> vector_types = nullptr;

const VectorType* vector_type_of(const Operations& table) {
  const VectorType* type = vector_types;
  while (type != nullptr && type->original.nvlinearsum != table.nvlinearsum) type = type->next;
  return type;
}

Interception* interception_of(N_Vector vector);

/// Tells the vector's watcher, if it has one, and returns the operations that do the work.
const Operations& notify_watcher(VectorCall call, N_Vector vector) {
  const Interception* interception = interception_of(vector);
  if (interception == nullptr) return *vector->ops;
  interception->watcher->on_event({call, vector});
  return *interception->original;
}

template <auto entry>
N_Vector clone(N_Vector vector) {
  auto* original = const_cast<Operations*>(&notify_watcher(VectorCall::clone, vector));
  Operations* present = std::exchange(vector->ops, original);
  N_Vector result = (original->*entry)(vector);
  vector->ops = present;
  return result;
}

void destroy(N_Vector vector) {
  notify_watcher(VectorCall::destroy, vector);
  if (Interception* interception = interception_of(vector)) {
    vector->ops = interception->original;
    std::destroy_at(interception);
    std::free(interception);
  }
  vector->ops->nvdestroy(vector);
}

void abs_into(N_Vector in, N_Vector out) {
  notify_watcher(VectorCall::abs_into, out).nvabs(in, out);
}

void scale_into(double factor, N_Vector in, N_Vector out) {
  notify_watcher(VectorCall::scale_into, out).nvscale(factor, in, out);
}

double max_norm(N_Vector vector) {
  const Interception* interception = interception_of(vector);
  const double norm =
      (interception != nullptr ? interception->original : vector->ops)->nvmaxnorm(vector);
  if (interception != nullptr)
    interception->watcher->on_event({VectorCall::max_norm, vector, nullptr, norm});
  return norm;
}

double weighted_norm(N_Vector vector, N_Vector weights) {
  const Interception* interception = interception_of(vector);
  if (interception == nullptr) return vector->ops->nvwrmsnorm(vector, weights);
  const auto answer = interception->watcher->on_event({VectorCall::weighted_norm, vector, weights});
  return answer ? *answer : interception->original->nvwrmsnorm(vector, weights);
}

template <class Visit>
void for_each_stand_in(const Visit& visit) {
  visit(&Operations::nvclone, clone<&Operations::nvclone>);
  visit(&Operations::nvcloneempty, clone<&Operations::nvcloneempty>);
  visit(&Operations::nvdestroy, destroy);
  visit(&Operations::nvabs, abs_into);
  visit(&Operations::nvscale, scale_into);
  visit(&Operations::nvmaxnorm, max_norm);
  visit(&Operations::nvwrmsnorm, weighted_norm);
}

/// Returns null unless the vector is watched. A copy of a watched table gets its original
/// operations back.
Interception* interception_of(N_Vector vector) {
  Operations& table = *vector->ops;
  if (table.*mark == address_of(&table)) return reinterpret_cast<Interception*>(&table);
  const VectorType* type = vector_type_of(table);
  if (type == nullptr) return nullptr;
  for_each_stand_in([&](auto entry, auto stand_in) {
    if (table.*entry != stand_in) return;
    table.*entry = type->original.*entry;
    table.*mark = type->original.*mark;
  });
  return nullptr;
}

}  // namespace

void watch(N_Vector vector, std::shared_ptr<Watcher> watcher) {
  if (vector_type_of(*vector->ops) == nullptr) {
    auto* type = new VectorType{*vector->ops, vector_types};
    while (!vector_types.compare_exchange_weak(type->next, type)) {
    }
  }
  Operations& table = (new (allocated(std::malloc(sizeof(Interception))))
                           Interception{*vector->ops, vector->ops, std::move(watcher)})
                          ->operations;
  for_each_stand_in([&](auto entry, auto stand_in) {
    if (table.*entry != nullptr) table.*entry = stand_in;
  });
  table.*mark = address_of(&table);
  vector->ops = &table;
}

Watcher* watcher_of(N_Vector vector) {
  const Interception* interception = interception_of(vector);
  return interception != nullptr ? interception->watcher.get() : nullptr;
}

}  // namespace ierk
