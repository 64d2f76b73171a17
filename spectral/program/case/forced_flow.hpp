// A case's flow with its forcing, its topography and its tracers' sources, as fields on a domain.
#pragma once

#include <ierk/observers.hpp>

#include "case/field_checks.hpp"

namespace ierk::program {

class ForcedFlow {
 public:
  /// `mean_flow` is the mean of the initial velocity, which adds to the case's own mean flow.
  ForcedFlow(const Case& setup, const Domain& domain, Inversion inversion,
             const std::array<double, 2>& mean_flow);

  /// Adds an observer that now and then checks the fields that change their shape, in the middle of
  /// the last step.
  void add_checks_to(Observers& observers);

  Flow flow;
  /// A restart tells by these that a field in a file has changed.
  std::vector<double> file_fingerprints;
  std::vector<std::string> file_keys;  ///< in the same order

 private:
  using General = std::function<double(double, double, double)>;
  /// What a formula forces.
  enum class Target { vorticity, force_x, force_y, tracer };

  struct Changing {
    CheckedFormula formula;
    Target target;
  };

  /// `given` has one formula, or both of a force.
  void add_formula(std::span<const Formula> given, const Formula& amplitude, Target target,
                   std::vector<Forcing>& terms, General& general);
  void add_forcing(const Case& setup, const ForcingTerm& term);
  TakenField read_file(const Case& setup, const FileSource& file);
  Field topography_of(const Case& setup, const TopographySource& source);
  void add_file(const Case& setup, const FileSource& file, const Formula& amplitude);
  void check_changing_shapes(double time);
  Forcing sample(CheckedFormula& formula, Target target, double time);

  Domain domain_;
  Inversion inversion_;
  double start_;
  double end_;
  std::vector<Changing> changing_;
};

}  // namespace ierk::program
