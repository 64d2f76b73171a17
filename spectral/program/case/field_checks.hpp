// Whether a grid can hold a formula or a file: its mean, its periodicity and its resolution.
#pragma once

#include <ierk/checks.hpp>

#include "case/case.hpp"

namespace ierk::program {

/// Puts `origin` and `when` in front of a warning, and prints only the first on each topic there.
Warn warner(const std::string& origin, const std::string& when = "");

/// Reads a source's parts, and warns of what the run loses of them.
TakenField read_checked(const Settings& settings, const FileSource& source, const Domain& domain,
                        const Inversion& inversion = {});

/// Prints a warning of the library's unless it is empty, but only the first on each topic for one
/// origin. Returns whether there was any.
bool note(const std::string& origin, const char* topic, const std::string& warning);

/// A number that changes with any change of a field, as its norm would not with a shift.
double fingerprint(const Field& field);

/// Takes 0 where the formula is not finite, which it may be where the run does not ask for it.
GivenField sample_leniently(const Formula& formula, const Domain& domain, double time);

/// The share of the mean square by which the sampled field misses the formula between the points.
double misfit(const Formula& formula, const Domain& domain, double time = 0);

/// A finer grid without dealiasing, on which the misfit of each formula is under `share` unless
/// that would take more than twice the points of `domain` and more than 1024 a side.
Domain resolving_domain(const std::vector<Formula>& formulas, const Domain& domain, double share,
                        double time = 0);

/// Samples a formula in x, y and perhaps t. It warns of each kind of fault once.
class CheckedFormula {
 public:
  /// What the grid loses is judged on the vorticity, so a velocity's formula comes with both
  /// `parts`.
  explicit CheckedFormula(const Formula& formula, GivenAs quantity = GivenAs::vorticity,
                          std::span<const Formula> parts = {});

  GivenField sample_with_mean(const Domain& domain, double time = 0);
  /// Here a mean is a fault too.
  Field sample(const Domain& domain, double time = 0);
  [[nodiscard]] Warn warner_at(double time) const;

 private:
  [[nodiscard]] std::string when(double time) const;
  [[nodiscard]] std::string origin_at(double time) const { return formula_.origin() + when(time); }
  bool note_jumps(const std::string& origin, const Grid& grid, double time, double size) const;
  bool note_resolution(const std::string& origin, const Domain& domain, double time) const;

  [[nodiscard]] double harmless_misfit(const Grid& grid) const;

  Formula formula_;
  GivenAs quantity_;
  std::vector<Formula> parts_;
  double size_ = 0;  ///< the RMS of the formula itself, when it was last measured
  bool has_mean_ = false;
  bool has_lost_content_ = false;  ///< as a field that is not periodic has too
};

}  // namespace ierk::program
