#include "stepping/stages.hpp"

#include <ierk/extension.hpp>

namespace ierk {
namespace {

/// This many stages share one pass over the terms of the earlier ones.
constexpr int stages_per_pass = 3;

/// The threshold is ARKStep's own.
bool has_solve(const Method& method, int stage) {
  return std::abs(method.implicit_part.a[stage][stage]) > 1e-10;
}

}  // namespace

Stages::Stages(Model& model, Method method)
    : model_(model),
      method_(std::move(method)),
      first_(has_solve(method_, 0) ? 0 : 1),
      explicit_terms_(method_.explicit_part.stages()),
      implicit_terms_(explicit_terms_.size()),
      summed_(explicit_terms_.size()) {
  terms_.reserve(2 * summed_.size());
  field_terms_.reserve(terms_.capacity());
}

bool Stages::all_have_solves() const {
  for (int i = first_; i < method_.implicit_part.stages(); ++i) {
    if (!has_solve(method_, i)) return false;
  }
  return true;
}

void Stages::begin_step() {
  current_ = method_.explicit_part.stages() - 1;
  is_within_stage_ = false;
}

void Stages::begin_stage() {
  if (std::exchange(is_within_stage_, true)) return;
  if (++current_ < method_.explicit_part.stages()) return;
  current_ = first_;  // A step begins, or is tried again.
  length_ = 0;
  std::ranges::fill(summed_, 0);
}

void Stages::note_implicit_terms(N_Vector terms) {
  N_Vector& known = implicit_terms_[is_within_stage_ ? current_ : 0];
  if (known == nullptr) known = terms;
  if (is_within_stage_ && known != terms)
    throw std::runtime_error("ARKStep did not take the stages of a step in turn");
}

void Stages::note_explicit_terms(N_Vector terms) {
  N_Vector& known = explicit_terms_[std::exchange(is_within_stage_, false) ? current_ : 0];
  if (known == nullptr) known = terms;
}

/// Lists what the stages before `end` add to a later one.
std::span<const ScaledVector> Stages::terms_of(int stage, int end) {
  terms_.clear();
  if (summed_[stage] > 0) terms_.push_back({1, implicit_terms_[stage]});
  for (int j = summed_[stage]; j < end; ++j) {
    terms_.push_back({length_ * method_.explicit_part.a[stage][j], explicit_terms_[j]});
    terms_.push_back({length_ * method_.implicit_part.a[stage][j], implicit_terms_[j]});
  }
  return terms_;
}

std::span<const ScaledVector> Stages::in_field(std::span<const ScaledVector> terms, int field) {
  if (terms.empty() || !has_tracers(terms[0].vector)) return terms;
  field_terms_.clear();
  for (const auto& [factor, vector] : terms)
    field_terms_.push_back({factor, N_VGetSubvector_ManyVector(vector, field)});
  return field_terms_;
}

/// Every stage reads all earlier ones from memory. So while those are in cache, some stages also
/// sum them for the next few. Each such sum waits in the vector of its stage's implicit terms. The
/// terms are added in the same order either way, so no bit depends on this.
void Stages::sum_ahead() {
  if (current_ == 0 || current_ % stages_per_pass != 0) return;
  const int end = std::min(current_ + stages_per_pass, method_.explicit_part.stages());
  for (int stage = current_ + 1; stage < end && implicit_terms_[stage] != nullptr; ++stage) {
    const std::span terms = terms_of(stage, current_);
    for (int field = 0; field < field_count(implicit_terms_[stage]); ++field)
      set_sum(in_field(terms, field), field_of(implicit_terms_[stage], field));
    summed_[stage] = current_;
  }
}

/// Every stage is solved here: out = start + known + gamma * symbol * out, and `damping`, unless it
/// is null, becomes symbol * out. The fields of `known` are read as the sum of `terms`, so that one
/// pass can form both that sum and the stage. The tracers' means are taken from `known`.
void Stages::solve(N_Vector start, N_Vector known, std::span<const ScaledVector> terms,
                   double gamma, N_Vector symbol, N_Vector out, N_Vector damping) {
  for (int field = 0, fields = field_count(start); field < fields; ++field) {
    solve_diagonal_stage(field_of(start, field), in_field(terms, field), gamma,
                         field_of(symbol, field), field_of(out, field),
                         damping != nullptr ? field_of(damping, field) : nullptr);
  }
  if (!has_tracers(start)) return;
  for (std::size_t n = 0; n < tracer_means(out).size(); ++n) {
    const double rate = tracer_means(symbol)[n];
    tracer_means(out)[n] =
        stage_result(tracer_means(start)[n], tracer_means(known)[n], gamma * rate, 1.0);
    if (damping != nullptr) tracer_means(damping)[n] = rate * tracer_means(out)[n];
  }
}

void Stages::solve_current_stage(N_Vector start, N_Vector known, double gamma, N_Vector symbol,
                                 N_Vector out) {
  N_Vector damping = implicit_terms_[current_];
  // With an implicit forcing or noise, only `known` holds gamma * g.
  if (model_.has_implicit_forcing() || model_.has_white_noise())
    return solve(start, known, std::array{ScaledVector{1, known}}, gamma, symbol, out, damping);
  if (length_ == 0) length_ = gamma / method_.implicit_part.a[current_][current_];
  solve(start, known, terms_of(current_, current_), gamma, symbol, out, damping);
  sum_ahead();
}

void Stages::form_stage(const Step& step, std::span<const double> explicit_weights,
                        std::span<const double> implicit_weights, double gamma, double time,
                        N_Vector out, N_Vector damping) {
  std::vector<double> factors{0};  // With this term, a sum of no stages is zero.
  std::vector<N_Vector> vectors{step.symbol};
  for (std::size_t j = 0; j < explicit_weights.size(); ++j) {
    factors.insert(factors.end(),
                   {step.length * explicit_weights[j], step.length * implicit_weights[j]});
    vectors.insert(vectors.end(), {explicit_terms_[j], implicit_terms_[j]});
  }
  check(N_VLinearCombination(static_cast<int>(factors.size()), factors.data(), vectors.data(), out),
        "add vectors");
  if (gamma != 0) model_.add_implicit_forcing(step.segment.inside(time), gamma, out);
  solve(step.start, out, std::array{ScaledVector{1, out}}, gamma, step.symbol, out, damping);
}

void Stages::make_own_vectors(N_Vector like) {
  for (std::vector<N_Vector>* terms : {&explicit_terms_, &implicit_terms_}) {
    for (N_Vector& vector : *terms) {
      vector = own_vectors_.emplace_back(allocated(N_VClone(like))).get();
      N_VConst(0, vector);
    }
  }
}

void Stages::take_step(const Step& step, const std::function<N_Vector(int)>& vector_of) {
  model_.explicit_terms(step.segment.inside(step.time), vector_of(0), explicit_terms_[0], false);
  form_later_stages(step, vector_of);
}

void Stages::repeat_step(const Step& step, N_Vector out) {
  form_later_stages(step, [out](int) { return out; });
}

/// A last stage that is the result gets no terms here. The next step needs those that ARKStep has
/// left in its vectors.
void Stages::form_later_stages(const Step& step, const std::function<N_Vector(int)>& vector_of) {
  const Table& implicit = method_.implicit_part;
  const Table& explicit_ = method_.explicit_part;
  const int result = implicit.stages() - (reuses_last_stage(method_) ? 1 : 0);
  for (int i = first_; i < implicit.stages(); ++i) {
    const double time = step.time + implicit.c[i] * step.length;
    N_Vector out = vector_of(i);
    form_stage(step, std::span(explicit_.a[i]).first(i), implicit.a[i],
               implicit.a[i][i] * step.length, time, out,
               i == result ? nullptr : implicit_terms_[i]);
    if (i == result) return;
    model_.add_implicit_forcing(step.segment.inside(time), 1, implicit_terms_[i]);
    model_.explicit_terms(step.segment.inside(step.time + explicit_.c[i] * step.length), out,
                          explicit_terms_[i], false);
  }
  form_stage(step, explicit_.b, implicit.b, 0, step.time + step.length, vector_of(result));
}

}  // namespace ierk
