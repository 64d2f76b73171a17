// The terms that are found on the grid's points: convection, with topography, and the closures.
// This chooses their forms, and knows how fast they can act.
#pragma once

#include <ierk/simulation.hpp>

#include "flow/flow_kernels.hpp"

namespace ierk {

class NonlinearTerms {
 public:
  /// Throws BadSetting for an impossible term.
  /// Any fields of a state after the vorticity are the flow's tracers, or if it has none,
  /// perturbations.
  NonlinearTerms(const Domain& domain, FlowKernels& kernels, const Flow& flow,
                 const Inversion& inversion);

  /// From now on, an evaluation that finds the peaks is in double precision, and the others find
  /// the change from it in single precision. If that cannot be, it returns the reason.
  std::string start_mixed_precision(const Inversion& inversion);

  /// Sets each field of `tendency` to these terms of the same field of `state`.
  void evaluate(N_Vector state, N_Vector tendency, bool finds_peaks);
  /// What the flow has carried in place of this vorticity in the last evaluation.
  [[nodiscard]] N_Vector carried(N_Vector vorticity) const {
    return topography_ ? with_topography_.get() : vorticity;
  }

  /// These are the highest rates in the last evaluation that was to find them.
  struct Rates {
    double oscillation;  ///< by convection
    double decay;        ///< by the closures
  };
  [[nodiscard]] const Rates& rates() const;

  /// Bounds on what does not change during a run.
  struct Bounds {
    double speed;             ///< the norm of a velocity over that of its vorticity
    double rossby_frequency;  ///< over beta
    double topographic_frequency = 0;
    double slope = 0;  ///< the largest |grad(topography)|
  };
  [[nodiscard]] const Bounds& bounds() const { return bounds_; }

  // ---- The derivatives of convection, about a flow whose points were kept

  /// For the evaluations from now on.
  void keep_points_in(int slot) { slot_ = slot; }
  void tangent(int slot, N_Vector change, N_Vector out);
  /// Finds the gradients of <weight, convection> by the vorticity: by way of its velocity, and as
  /// the field that is carried. Returns false if the form has no second, which it then leaves
  /// alone.
  bool transpose(int slot, N_Vector weight, N_Vector by_velocity, N_Vector by_carried);

  // ---- Single terms, for the budgets

  [[nodiscard]] const std::optional<Field>& topography() const { return topography_; }
  /// -u.grad(carried). Without topography, the carried field must be the vorticity.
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
  AnyForm later_form_;  ///< of the fields after the vorticity
  std::vector<Closure> closures_;
  std::vector<AnyForm> vorticity_forms_;  ///< convection and the closures, joined where they can be
  std::optional<Field> topography_;
  Owned<N_Vector> topography_vector_;
  Owned<N_Vector> with_topography_;
  Bounds bounds_;
  std::vector<Product> products_;
  int slot_ = no_slot;
  bool is_mixed_ = false;
  /// They are kept, since finding them waits for the device and for the other ranks.
  mutable std::optional<Rates> rates_;
};

}  // namespace ierk
