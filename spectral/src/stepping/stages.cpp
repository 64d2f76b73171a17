#include "stepping/stages.hpp"

#include <ierk/extension.hpp>

namespace ierk {
namespace {

/// The stages whose sums over the old terms share one pass.
constexpr int stages_per_pass = 3;

/// As ARKStep decides it.
bool has_solve(const Method& method, int stage) {
  return std::abs(method.implicit_part.a[stage][stage]) > 1e-10;
}

}  // namespace

Stages::Stages(Method method, Owned<N_Vector> symbol)
    : method_(std::move(method)),
      symbol_(std::move(symbol)),
      first_(has_solve(method_, 0) ? 0 : 1),
      explicit_terms_(method_.explicit_part.stages()),
      implicit_terms_(explicit_terms_.size()),
      summed_(explicit_terms_.size()) {
  terms_.reserve(2 * summed_.size());
}

bool Stages::all_have_solves() const {
  for (int i = first_; i < method_.implicit_part.stages(); ++i) {
    if (!has_solve(method_, i)) return false;
  }
  return true;
}

void Stages::begin_step() {
  present_ = method_.explicit_part.stages() - 1;
  is_within_stage_ = false;
}

void Stages::begin_stage() {
  if (std::exchange(is_within_stage_, true)) return;
  if (++present_ < method_.explicit_part.stages()) return;
  present_ = first_;  // of a new step, or of one that is tried again
  length_ = 0;
  std::ranges::fill(summed_, 0);
}

void Stages::note_implicit_terms(N_Vector terms) {
  N_Vector& known = implicit_terms_[is_within_stage_ ? present_ : 0];
  if (known == nullptr) known = terms;
  if (is_within_stage_ && known != terms)
    throw std::runtime_error("ARKStep did not take the stages of a step in turn");
}

void Stages::note_explicit_terms(N_Vector terms) {
  N_Vector& known = explicit_terms_[std::exchange(is_within_stage_, false) ? present_ : 0];
  if (known == nullptr) known = terms;
}

std::span<const ScaledVector> Stages::terms_of(int stage, int end, int part) {
  terms_.clear();
  if (summed_[stage] > 0) terms_.push_back({1, part_of(implicit_terms_[stage], part)});
  for (int j = summed_[stage]; j < end; ++j) {
    terms_.push_back(
        {length_ * method_.explicit_part.a[stage][j], part_of(explicit_terms_[j], part)});
    terms_.push_back(
        {length_ * method_.implicit_part.a[stage][j], part_of(implicit_terms_[j], part)});
  }
  return terms_;
}

/// Every stage reads all earlier ones, from memory. So while they are in cache, some stages also
/// sum them for the next few. Each such sum waits in the vector of that stage's implicit terms.
/// The terms are added in the same order either way, so no bit depends on this.
void Stages::sum_ahead() {
  if (present_ == 0 || present_ % stages_per_pass != 0) return;
  const int end = std::min(present_ + stages_per_pass, method_.explicit_part.stages());
  for (int stage = present_ + 1; stage < end && implicit_terms_[stage] != nullptr; ++stage) {
    for (int part = 0; part < field_count(symbol()); ++part)
      set_sum(terms_of(stage, present_, part), part_of(implicit_terms_[stage], part));
    summed_[stage] = present_;
  }
}

void Stages::solve_present(N_Vector start, double gamma, N_Vector out) {
  if (length_ == 0) length_ = gamma / method_.implicit_part.a[present_][present_];
  for (int part = 0; part < field_count(start); ++part) {
    solve_diagonal_stage(part_of(start, part), terms_of(present_, present_, part), gamma,
                         part_of(symbol(), part), part_of(out, part),
                         part_of(implicit_terms_[present_], part));
  }
  sum_ahead();
}

void Stages::set_weighted_sum(double length, std::span<const double> explicit_weights,
                              std::span<const double> implicit_weights, int count,
                              N_Vector out) const {
  std::vector<double> factors{0};  // so that a sum of no stages is zero
  std::vector<N_Vector> vectors{symbol()};
  for (int j = 0; j < count; ++j) {
    factors.insert(factors.end(), {length * explicit_weights[j], length * implicit_weights[j]});
    vectors.insert(vectors.end(), {explicit_terms_[j], implicit_terms_[j]});
  }
  check(N_VLinearCombination(static_cast<int>(factors.size()), factors.data(), vectors.data(), out),
        "add vectors");
}

}  // namespace ierk
