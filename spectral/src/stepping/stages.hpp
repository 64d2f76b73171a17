// The terms that ARKStep has evaluated at the stages of a step, which stay in its own vectors until
// the next one, and the sums of them that make each stage.
#pragma once

#include "fields/fourier_vector.hpp"
#include "flow/state_vector.hpp"

namespace ierk {

class Stages {
 public:
  /// The implicit terms are symbol * state, and any forcing.
  Stages(Method method, Owned<N_Vector> symbol);

  [[nodiscard]] const Method& method() const { return method_; }
  [[nodiscard]] N_Vector symbol() const { return symbol_.get(); }
  [[nodiscard]] N_Vector explicit_terms(int stage) const { return explicit_terms_[stage]; }
  [[nodiscard]] N_Vector implicit_terms(int stage) const { return implicit_terms_[stage]; }
  /// 1 if the first stage is just the start of the step, and otherwise 0.
  [[nodiscard]] int first() const { return first_; }

  /// Of the stages from the first on.
  [[nodiscard]] bool all_have_solves() const;
  /// Whether the step has stages after the one that ARKStep is at, or was at last.
  [[nodiscard]] bool has_more() const { return present_ + 1 < method_.explicit_part.stages(); }

  /// These follow ARKStep. It forms a stage, and evaluates its implicit and then its explicit
  /// terms.
  void begin_step();
  void begin_stage();  ///< more calls within a stage do nothing
  void note_implicit_terms(N_Vector terms);
  void note_explicit_terms(N_Vector terms);

  /// Sets the fields of the present stage, and those of its implicit terms, in one pass.
  void solve_present(N_Vector start, double gamma, N_Vector out);

  /// Sets `out` to the weighted sum of the terms of the first `count` stages.
  void set_weighted_sum(double length, std::span<const double> explicit_weights,
                        std::span<const double> implicit_weights, int count, N_Vector out) const;

 private:
  void sum_ahead();
  /// Those that the stages before `end` add to a later one, for one field.
  std::span<const ScaledVector> terms_of(int stage, int end, int part);

  Method method_;
  Owned<N_Vector> symbol_;
  int first_;
  std::vector<N_Vector> explicit_terms_;
  std::vector<N_Vector> implicit_terms_;
  std::vector<int> summed_;  ///< for each stage, how many earlier ones were summed ahead
  std::vector<ScaledVector> terms_;
  int present_ = 0;
  bool is_within_stage_ = false;
  double length_ = 0;  ///< of the step that is being tried; 0 until a solve reveals it
};

}  // namespace ierk
