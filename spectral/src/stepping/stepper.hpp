// An ARKStep integrator wired to a model. It takes steps; step_control.hpp sizes them.
#pragma once

#include <exception>

#include "stepping/output_weights.hpp"
#include "stepping/stages.hpp"

namespace ierk {

class Stepper {
 public:
  Stepper(Model& model, Owned<N_Vector> initial, const Progress& from, const Stepping& stepping,
          Method method);
  Stepper(const Stepper&) = delete;  // ARKODE holds its address.
  Stepper& operator=(const Stepper&) = delete;
  ~Stepper() = default;

  [[nodiscard]] void* arkode() const { return arkode_.get(); }
  [[nodiscard]] SUNLinearSolver linear_solver() const { return diagonal_solver_.get(); }
  [[nodiscard]] SUNContext context() const { return state_->sunctx; }
  [[nodiscard]] N_Vector state() const { return state_.get(); }
  [[nodiscard]] N_Vector start_state() const { return start_state_.get(); }
  /// These give the L2 norm of each field of the state, and the absolute tolerance for that norm.
  [[nodiscard]] std::span<const double> norms() const { return norms_; }
  [[nodiscard]] std::span<const double> absolute_tolerances() const { return absolute_tolerances_; }
  [[nodiscard]] double time() const { return time_; }
  [[nodiscard]] double step_start() const { return step_start_; }
  [[nodiscard]] const Segment& segment() const { return segment_; }
  [[nodiscard]] const Method& method() const { return stages_.method(); }
  /// Counts the evaluations of the explicit terms that the steps have needed.
  [[nodiscard]] long evaluations() const { return evaluations_; }

  /// Moves on to a segment, forgetting the last evaluation.
  void enter(const Segment& segment);
  /// Makes ARKStep forget its last evaluation and the length of its next step.
  void reenter_segment();
  void step();
  /// Goes back to the start of the last step. The next one must enter a segment.
  void undo_step();
  /// After the state has been replaced, the next step must enter a segment.
  void set_state(Owned<N_Vector> state);
  /// Changes the state in place. Unlike after set_state, outputs can still fall within the last
  /// step.
  void change_state(const std::function<void(N_Vector)>& change);
  /// Scales the tracers' absolute tolerances. A scale of 0 takes a tracer out of the error test.
  void set_tracer_scales(std::span<const double> scales);

  /// Evaluates the explicit terms for the sake of the model's frequencies.
  void find_frequencies();

  /// Gives the state now or within the last step. The vector is good until the next call.
  [[nodiscard]] N_Vector state_at(double time);

  /// Throws what a callback threw, or else what SUNDIALS reported, if `flag` is a failure.
  void throw_if_failed(int flag);

 private:
  static int explicit_terms(double time, N_Vector state, N_Vector tendency, void* self) noexcept;
  static int implicit_terms(double time, N_Vector state, N_Vector tendency, void* self) noexcept;
  static int begin_stage(double time, N_Vector state, void* self) noexcept;
  static int begin_last_stage(double time, N_Vector state, void* self) noexcept;
  static int set_error_weights(N_Vector state, N_Vector weights, void* self) noexcept;
  void require_finite(N_Vector state) const;
  void update_norms();
  N_Vector dense_output(double time);
  void attach_solvers();
  void finish_solve(N_Vector stage);
  int begin_solve(double time, double gamma, N_Vector known) noexcept;
  /// Runs a callback's work, and keeps any exception for throw_if_failed(), since none may pass
  /// through ARKODE.
  template <class Work>
  int catch_failure(const Work& work) noexcept;

  Model& model_;
  Stages stages_;
  Owned<N_Vector> state_;
  double time_;
  Owned<N_Vector> start_state_;  ///< This is the state at the start of the last step.
  double step_start_;
  /// What an output within a step needs. It is made for the first one.
  struct DenseOutput {
    std::optional<OutputWeights> weights;
    Owned<N_Vector> state;
    Owned<N_Vector> symbol;
    Owned<N_Vector> kick;  ///< This is null without white noise.
  };
  std::optional<DenseOutput> dense_;
  bool repeats_evaluation_ = false;
  long evaluations_ = 0;
  std::vector<double> norms_;
  double relative_tolerance_;
  double absolute_tolerance_;  ///< This is scaled to the L2 norm.
  std::vector<double> absolute_tolerances_;
  Segment segment_;
  std::exception_ptr failure_;
  /// A solve that waits until ARKStep names the vector for the stage's implicit terms.
  struct Solve {
    double gamma;
    N_Vector symbol;
    N_Vector known;
    N_Vector prediction;
    N_Vector correction;
  };
  std::optional<Solve> solve_;
  Owned<SUNLinearSolver> diagonal_solver_;
  Owned<SUNNonlinearSolver> stage_solver_;
  Owned<void*> arkode_;
};

}  // namespace ierk
