// What a back end does for the flow model: it stores vectors in a layout of its own, and applies
// the formulas of flow/equation.hpp to them. The Euclidean norm of a vector is its L2 norm.
#pragma once

#include <ierk/domain.hpp>

#include "fields/random_phase.hpp"
#include "flow/forms.hpp"
#include "flow/state_vector.hpp"

namespace ierk {

struct SparseMode {
  int i;
  int j;
  Coefficient value;
  double amplitude = 0;  ///< This is used only if the phase is drawn at random.

  KOKKOS_INLINE_FUNCTION void draw(std::uint64_t seed, std::uint64_t index) {
    value = amplitude * random_phase(seed, index, i, j);
  }
};

/// A field with few modes, as most forcings are.
class SparseField {
 public:
  virtual ~SparseField() = default;
  virtual void add_to(N_Vector vector, double factor) = 0;
  /// Gives every mode its amplitude and a new phase.
  virtual void draw(std::uint64_t seed, std::uint64_t index) = 0;
};

/// One nonlinear term to evaluate. The form's result for its two inputs goes to `tendency`.
struct Product {
  AnyForm form;
  N_Vector source;   ///< This is the form's w, which gives the velocity.
  N_Vector carried;  ///< This is the form's f, which is usually the same vector.
  N_Vector tendency;
  bool adds = false;  ///< The result is added to that of an earlier product.
};

/// A slot keeps the flow's values on the points between evaluations. Slots are numbered from 0.
inline constexpr int no_slot = -1;

class FlowKernels {
 public:
  virtual ~FlowKernels() = default;

  /// Makes a vector for one field of the state, without setting its entries. Each field has its own
  /// queue of operations, so an operation must not mix fields.
  virtual Owned<N_Vector> new_vector(int field) = 0;
  /// `modes` must belong to this rank.
  virtual std::unique_ptr<SparseField> new_sparse_field(const std::vector<SparseMode>& modes) = 0;

  /// These two are the only ways between the host and the back end.
  virtual void import_field(const Field& field, N_Vector vector) = 0;
  virtual Field export_field(N_Vector vector) = 0;

  /// Takes all products through the transforms together. If any needs the flow's velocity, the
  /// flow's own product must come first. A dealiased flow leaves its points in the slot, where a
  /// later call without the flow's product finds them.
  virtual void evaluate(std::span<const Product> products, bool finds_peaks, int slot) = 0;
  /// Prepares for evaluate_mixed. If it cannot, it returns the reason, such as "on this back end".
  virtual std::string start_mixed_precision(const Inversion& /*inversion*/) {
    return "on the Kokkos back end";
  }
  /// The first product is Basdevant's form, and the others do not need the flow. An anchor is
  /// evaluated in double precision, and finds the peaks. Later calls find the change of that first
  /// product from the last anchor's, in single precision.
  virtual void evaluate_mixed(std::span<const Product> products, bool is_anchor) {
    evaluate(products, is_anchor, no_slot);
  }
  /// Returns this rank's peak from the last evaluation that found the peaks. The host may have to
  /// wait for it.
  virtual double highest(Peak peak) = 0;
  /// Adds background_terms() to the tendency of one field.
  virtual void add_background_terms(const Background& background, N_Vector vorticity,
                                    N_Vector field, N_Vector tendency) = 0;
  /// Adds correlations() of the first three vectors to `sum`.
  virtual void add_correlations(N_Vector implicit_weight, N_Vector explicit_weight, N_Vector field,
                                N_Vector sum) = 0;

  Owned<N_Vector> vector_of(const Field& field) {
    Owned<N_Vector> vector = new_vector(0);
    import_field(field, vector.get());
    return vector;
  }
};

}  // namespace ierk
