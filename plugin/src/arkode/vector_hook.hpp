// Listens to a few operations on one N_Vector, by lending it a table of operations of its own.
// Its entries, its other operations and its clones stay as they are.
#pragma once

#include <ierk/ierk.hpp>
#include <optional>

namespace ierk {

class VectorListener {
 public:
  /// On N_VWrmsNorm(vector, weights). A value is returned in place of the norm.
  virtual std::optional<double> on_weighted_norm(N_Vector vector, N_Vector weights) noexcept = 0;
  virtual void on_max_norm(N_Vector vector, double norm) noexcept = 0;
  /// On N_VAbs into the vector.
  virtual void on_absolute_value(N_Vector vector) noexcept = 0;
  /// On N_VScale into the vector.
  virtual void on_copy(N_Vector vector) noexcept = 0;
  /// The listener must release its hook.
  virtual void on_destroy(N_Vector vector) noexcept = 0;

 protected:
  ~VectorListener() = default;
};

class VectorHook {
 public:
  VectorHook(N_Vector vector, VectorListener& listener);
  VectorHook(const VectorHook&) = delete;  // the vector points into it
  VectorHook& operator=(const VectorHook&) = delete;
  ~VectorHook();

  [[nodiscard]] N_Vector vector() const { return vector_; }

  /// Null if the vector has no hook.
  static VectorListener* listener_of(N_Vector vector);

 private:
  static VectorHook* find(N_Vector vector);
  static VectorHook* find_or_repair(N_Vector vector);
  template <auto operation>
  static N_Vector clone(N_Vector vector);
  void intercept();

  N_Vector vector_;
  VectorListener& listener_;
  N_Vector_Ops original_;
  _generic_N_Vector_Ops lent_;
};

}  // namespace ierk
