// The terms that are found on the grid's points: convection, with topography, and the closures.
// This class chooses their forms, and knows how fast they can act.
#pragma once

#include <ierk/simulation.hpp>

#include "flow/flow_kernels.hpp"

namespace ierk {

class NonlinearTerms {
 public:
  /// Throws BadSetting for an impossible term. The fields of a state after the vorticity are the
  /// flow's tracers, or perturbations if it has no tracers.
  NonlinearTerms(const Domain& domain, FlowKernels& kernels, const Flow& flow,
                 const Inversion& inversion);

  /// From now on, an evaluation that finds the peaks is in double precision, and the others find
  /// the change from it in single precision. Returns the reason if that is impossible, and
  /// otherwise an empty text.
  std::string start_mixed_precision(const Inversion& inversion);

  /// Sets each field of `tendency` to these terms of the same field of `state`.
  void evaluate(N_Vector state, N_Vector tendency, bool finds_peaks);
  /// Returns the field that the flow carried in the last evaluation, which is the vorticity plus
  /// any topography.
  [[nodiscard]] N_Vector carried(N_Vector vorticity) const {
    return topography_ ? with_topography_.get() : vorticity;
  }

  /// These are the highest rates in the last evaluation that found the peaks.
  struct Rates {
    double oscillation;  ///< Convection causes this one.
    double decay;        ///< The closures cause this one.
  };
  [[nodiscard]] const Rates& rates() const;

  /// These bounds hold throughout a run.
  struct Bounds {
    double speed;             ///< This bounds the norm of a velocity over that of its vorticity.
    double rossby_frequency;  ///< This is per unit of beta.
    double topographic_frequency = 0;
    double slope = 0;  ///< the largest |grad(topography)|
  };
  [[nodiscard]] const Bounds& bounds() const { return bounds_; }

  // ---- The derivatives of convection, about a flow whose points were kept

  /// Later evaluations leave the flow's values on the points in this slot.
  void keep_points_in(int slot) { slot_ = slot; }
  void tangent(int slot, N_Vector change, N_Vector out);
  /// Finds two gradients of <weight, convection> with respect to the vorticity: one through its
  /// velocity, and one through the carried field. Basdevant's form has only the first, and then
  /// this returns false and leaves `by_carried` alone.
  bool transpose(int slot, N_Vector weight, N_Vector by_velocity, N_Vector by_carried);

  // ---- Single terms, for the budgets

  [[nodiscard]] const std::optional<Field>& topography() const { return topography_; }
  /// Returns -u.grad(carried). Without topography, the carried field must be the vorticity.
  Field convection(const Field& vorticity, const Field& carried);

  struct Closure {
    AnyForm form;
    Peak peak;
    double DissipationByTerm::*dissipation;
    double decay_per_viscosity;
  };
  [[nodiscard]] const std::vector<Closure>& closures() const { return closures_; }
  Field term_of(const Closure& closure, const Field& vorticity) {
    return evaluate_alone(closure.form, vorticity, vorticity);
  }

 private:
  void add_closures(const Flow& flow, const Inversion& inversion);
  void add_topography(const Inversion& inversion);
  Field evaluate_alone(const AnyForm& form, const Field& vorticity, const Field& carried);

  Domain domain_;
  FlowKernels& kernels_;
  AnyForm convection_;
  AnyForm later_form_;  ///< The fields after the vorticity take this form.
  std::vector<Closure> closures_;
  /// These are convection and the closures, joined where they can be.
  std::vector<AnyForm> vorticity_forms_;
  std::optional<Field> topography_;
  Owned<N_Vector> topography_vector_;
  Owned<N_Vector> with_topography_;
  Bounds bounds_;
  std::vector<Product> products_;
  int slot_ = no_slot;
  bool is_mixed_ = false;
  /// The rates are cached, since finding them waits for the device and for the other ranks.
  mutable std::optional<Rates> rates_;
};

}  // namespace ierk
