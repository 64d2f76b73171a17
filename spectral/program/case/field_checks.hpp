// Whether a grid can hold a formula or a file: its mean, its periodicity and its resolution.
#pragma once

#include <ierk/checks.hpp>

#include "case/case.hpp"

namespace ierk::program {

/// Returns a function that prints a warning after `origin` and `when`, once for each topic and
/// origin.
Warn warner(const std::string& origin, const std::string& when = "");

/// Reads a field from its files, and warns of what the run loses of it.
TakenField read_checked(const Settings& settings, const FileSource& source, const Domain& domain,
                        const Inversion& inversion = {});

/// Prints a warning unless it is empty, once for each topic and origin. Returns whether there was a
/// warning.
bool warn_if_any(const std::string& origin, const char* topic, const std::string& warning);

/// Returns a number that changes with any change of a field. The norm would miss a shift.
double fingerprint(const Field& field);

/// Samples a formula, with 0 wherever it is not finite. That may be at points which the run never
/// needs.
GivenField sample_leniently(const Formula& formula, const Domain& domain, double time);

/// The share of the mean square by which the sampled field misses the formula between the points.
double misfit(const Formula& formula, const Domain& domain, double time = 0);

/// Returns a finer grid without dealiasing, on which the misfit of each formula is under `share`.
/// It doubles the points at least once, and stops before it would pass 1024 x 1024.
Domain resolving_domain(const std::vector<Formula>& formulas, const Domain& domain, double share,
                        double time = 0);

/// Samples a formula in x, y and perhaps t. It warns of each kind of fault once.
class CheckedFormula {
 public:
  /// What the grid loses is judged on the vorticity, so a component of a velocity comes with both
  /// `components`.
  explicit CheckedFormula(const Formula& formula, GivenAs quantity = GivenAs::vorticity,
                          std::span<const Formula> components = {});

  GivenField sample_with_mean(const Domain& domain, double time = 0);
  /// Returns the field without its mean, and warns if it had one.
  Field sample(const Domain& domain, double time = 0);
  [[nodiscard]] Warn warner_at(double time) const;

 private:
  [[nodiscard]] std::string when(double time) const;
  [[nodiscard]] std::string origin_at(double time) const { return formula_.origin() + when(time); }
  bool warn_of_jumps(const std::string& origin, const Grid& grid, double time, double size) const;
  bool warn_of_resolution(const std::string& origin, const Domain& domain, double time) const;

  [[nodiscard]] double harmless_misfit(const Grid& grid) const;

  Formula formula_;
  GivenAs quantity_;
  std::vector<Formula> components_;
  double size_ = 0;  ///< the RMS of the formula itself, when it was last measured
  bool has_mean_ = false;
  bool has_lost_content_ = false;  ///< A field that is not periodic has lost some too.
};

}  // namespace ierk::program
