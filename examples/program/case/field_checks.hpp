// Whether a grid can hold a formula: its mean, its periodicity and its resolution.
#pragma once

#include <ierk/domain.hpp>

#include "case/formula.hpp"

namespace ierk::program {

/// The root mean square over the box.
double rms(const Field& field);

/// The share of a field's mean square that a grid may lose without a warning.
inline constexpr double negligible_share = 1e-8;

/// Whether a mean is more than the rounding of the field.
bool is_notable(double mean, const Field& field);
void warn_of_mean(const std::string& origin, double mean);

/// Warns if the loss is not negligible, and names a grid that would hold the field.
void note_truncation(const std::string& origin, const Truncation& lost, const Grid& grid);

/// The share of the mean square by which the sampled field misses the formula between the points.
double misfit(const Formula& formula, const Domain& domain, double time = 0);

/// A finer grid without dealiasing, on which the misfit of each formula is under `share` unless
/// that would take more than twice the points of `domain` and more than 1024 a side.
Domain resolving_domain(const std::vector<Formula>& formulas, const Domain& domain, double share,
                        double time = 0);

/// Samples a formula in x, y and perhaps t. It warns of each kind of fault once.
class CheckedFormula {
 public:
  explicit CheckedFormula(Formula formula) : formula_(std::move(formula)) {}

  /// Without `mean` to take it, a mean is a fault.
  Field sample(const Domain& domain, double time = 0, double* mean = nullptr);

 private:
  bool note_jumps(const std::string& origin, const Grid& grid, double time, double size) const;
  bool note_resolution(const std::string& origin, const Domain& domain, double time) const;

  Formula formula_;
  bool has_mean_ = false;
  bool has_lost_content_ = false;  ///< as a field that is not periodic has too
};

}  // namespace ierk::program
