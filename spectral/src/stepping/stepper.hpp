// An ARKStep integrator wired to the flow model. It takes steps; step_control.hpp sizes them.
#pragma once

#include <exception>

#include "flow/navier_stokes.hpp"

namespace ierk {

/// The stretch of time between two breakpoints.
struct Segment {
  /// Two breakpoints that are closer than this, relative to their time, count as one.
  static constexpr double resolution = 1e-12;

  double start = 0;
  double stop = 0;

  /// Moves a time that is within that resolution of an end just inside, so that a forcing which
  /// jumps there is sampled on this side of the jump.
  [[nodiscard]] double inside(double time) const;
};

class Stepper {
 public:
  Stepper(NavierStokes& model, Owned<N_Vector> initial, const Progress& from,
          const Stepping& stepping, Method method);
  Stepper(const Stepper&) = delete;  // ARKODE holds its address
  Stepper& operator=(const Stepper&) = delete;
  ~Stepper() = default;

  [[nodiscard]] void* arkode() const { return arkode_.get(); }
  [[nodiscard]] SUNContext context() const { return state_->sunctx; }
  [[nodiscard]] N_Vector state() const { return state_.get(); }
  /// For each field of the state, its L2 norm, and the absolute tolerance for that.
  [[nodiscard]] std::span<const double> norms() const { return norms_; }
  [[nodiscard]] std::span<const double> absolute_tolerances() const { return absolute_tolerances_; }
  [[nodiscard]] double time() const { return time_; }
  [[nodiscard]] double step_start() const { return step_start_; }
  [[nodiscard]] const Segment& segment() const { return segment_; }
  [[nodiscard]] const Method& method() const { return method_; }
  /// Of the convection, without those that output has caused.
  [[nodiscard]] long evaluations() const { return model_.convection_evaluations() - uncounted_; }

  /// Moves on to a segment, forgetting the last evaluation.
  void enter(const Segment& segment);
  /// Makes ARKStep forget its last evaluation and the length of its next step.
  void reenter();
  void step();

  /// The state within the last step, by a shorter step from its start. No polynomial through the
  /// ends of a step is as stable or as accurate as that. ARKStep has then strayed from the run, and
  /// must enter a segment before it steps on.
  [[nodiscard]] N_Vector state_at(double time);
  [[nodiscard]] bool has_strayed() const { return has_strayed_; }

  /// Throws what a callback threw, or else what SUNDIALS reported, if `flag` is a failure.
  void confirm(int flag);

 private:
  static int explicit_terms(double time, N_Vector state, N_Vector tendency, void* self) noexcept;
  static int implicit_terms(double time, N_Vector state, N_Vector tendency, void* self) noexcept;
  static int weigh(N_Vector state, N_Vector weights, void* self) noexcept;
  void measure();
  void attach_solvers();
  void fused_solve(double gamma, N_Vector symbol, N_Vector known, N_Vector prediction,
                   N_Vector correction);
  int add_implicit_forcing(double time, double factor, N_Vector vector) noexcept;
  /// Keeps an exception for confirm(), since none may pass through ARKODE.
  template <class Work>
  int attempt(const Work& work) noexcept;

  NavierStokes& model_;
  Method method_;
  Owned<N_Vector> state_;
  double time_;
  Owned<N_Vector> start_state_;  ///< of the last step
  double step_start_;
  Owned<N_Vector> inner_state_;
  double inner_time_ = NAN;
  bool has_strayed_ = false;
  bool repeats_evaluation_ = false;
  long uncounted_ = 0;
  std::vector<double> norms_;
  double relative_tolerance_;
  std::vector<double> absolute_tolerances_;
  Segment segment_;
  std::exception_ptr failure_;
  std::array<N_Vector, 3> stage_work_{};  ///< of the last solve
  Owned<SUNLinearSolver> diagonal_solver_;
  Owned<SUNNonlinearSolver> stage_solver_;
  Owned<void*> arkode_;
};

}  // namespace ierk
