// Whether a grid can hold a formula or a file: its mean, its periodicity and its resolution.
#pragma once

#include "case/case.hpp"

namespace ierk::program {

/// The root mean square over the box.
double rms(const Field& field);

/// The share of a field's mean square that a grid may lose without a warning.
inline constexpr double negligible_share = 1e-8;

/// Reads a field from a file, and warns of what the grid loses.
TracerField read_checked(const Settings& settings, const FieldRequest& request,
                         const Domain& domain);
/// For a source of one part, which is the vorticity or the stream function.
Field read_vorticity(const Settings& settings, const FileSource& source, const Domain& domain);

/// Warns if a mean that has to go is more than the rounding of a field of this RMS. Returns whether
/// it did.
bool note_mean(const std::string& origin, double mean, double size);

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

  TracerField sample_with_mean(const Domain& domain, double time = 0);
  /// Here a mean is a fault too.
  Field sample(const Domain& domain, double time = 0);
  [[nodiscard]] std::string origin_at(double time) const;

 private:
  bool note_jumps(const std::string& origin, const Grid& grid, double time, double size) const;
  bool note_resolution(const std::string& origin, const Domain& domain, double time) const;

  Formula formula_;
  double size_ = 0;  ///< the RMS of the formula itself, when it was last measured
  bool has_mean_ = false;
  bool has_lost_content_ = false;  ///< as a field that is not periodic has too
};

}  // namespace ierk::program
