// The stages of a step. Each is
//
//   Y = start + length * sum_j (e_j N_j + a_j L_j) + gamma * (symbol * Y + g(t)),
//
// where N_j and L_j are the explicit and implicit terms of the stages before it. Those stay in
// ARKStep's own vectors until the next step.
#pragma once

#include "fields/fourier_vector.hpp"
#include "flow/model.hpp"
#include "stepping/segment.hpp"

namespace ierk {

class Stages {
 public:
  /// What the stages of one step share.
  struct Step {
    N_Vector start;
    N_Vector symbol;
    double time;
    double length;
    Segment segment;
  };

  Stages(Model& model, Method method);

  [[nodiscard]] const Method& method() const { return method_; }
  /// Tells whether every stage has a solve, apart from a first one that is just the start of the
  /// step.
  [[nodiscard]] bool all_have_solves() const;
  /// Whether the step has stages after the one that ARKStep is at, or was at last.
  [[nodiscard]] bool has_later_stages() const {
    return current_ + 1 < method_.explicit_part.stages();
  }

  /// These four track ARKStep, which forms a stage and evaluates its implicit and then its explicit
  /// terms.
  void begin_step();
  void begin_stage();  ///< Further calls within a stage do nothing.
  void note_implicit_terms(N_Vector terms);
  void note_explicit_terms(N_Vector terms);
  /// Solves the stage that ARKStep is at, for which it has queued `known`.
  void solve_current_stage(N_Vector start, N_Vector known, double gamma, N_Vector symbol,
                           N_Vector out);

  /// Sets `out` to a stage at `time` with any weights, which may cover all stages of the last step.
  void form_stage(const Step& step, std::span<const double> explicit_weights,
                  std::span<const double> implicit_weights, double gamma, double time, N_Vector out,
                  N_Vector damping = nullptr);
  /// Forms the stages anew for another length of the last step, and sets `out` to the result.
  void repeat_step(const Step& step, N_Vector out);

  /// These four are for steps without ARKStep, by a table with the paper's structure. Stage i goes
  /// to vector_of(i), which is called just before that stage. The last stage is the result.
  void make_own_vectors(N_Vector like);
  void take_step(const Step& step, const std::function<N_Vector(int)>& vector_of);
  [[nodiscard]] N_Vector explicit_terms(int stage) const { return explicit_terms_[stage]; }
  [[nodiscard]] N_Vector implicit_terms(int stage) const { return implicit_terms_[stage]; }

 private:
  void form_later_stages(const Step& step, const std::function<N_Vector(int)>& vector_of);
  void solve(N_Vector start, N_Vector known, std::span<const ScaledVector> terms, double gamma,
             N_Vector symbol, N_Vector out, N_Vector damping);
  void sum_ahead();
  std::span<const ScaledVector> terms_of(int stage, int end);
  std::span<const ScaledVector> in_field(std::span<const ScaledVector> terms, int field);

  Model& model_;
  Method method_;
  int first_;  ///< This is 1 if the first stage is just the start of the step, and otherwise 0.
  std::vector<N_Vector> explicit_terms_;
  std::vector<N_Vector> implicit_terms_;
  std::vector<Owned<N_Vector>> own_vectors_;
  /// This counts, for each stage, the earlier ones that were summed ahead.
  std::vector<int> summed_;
  std::vector<ScaledVector> terms_;
  std::vector<ScaledVector> field_terms_;
  int current_ = 0;
  bool is_within_stage_ = false;
  double length_ = 0;  ///< The length of the current step is 0 until a solve reveals it.
};

}  // namespace ierk
