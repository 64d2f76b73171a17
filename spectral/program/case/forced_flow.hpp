// A case's flow with its forcing, its topography and its tracers' sources, as fields on a domain.
#pragma once

#include <ierk/observers.hpp>

#include "case/field_checks.hpp"

namespace ierk::program {

class ForcedFlow {
 public:
  /// `mean_flow` adds to the case's own.
  ForcedFlow(const Case& setup, const Domain& domain, Inversion inversion,
             const std::array<double, 2>& mean_flow);

  /// Has the fields that change their shape checked now and then, as they were within the last
  /// step.
  void watch(Observers& observers);

  Flow flow;
  /// Of the fields from files, by which a restart tells that one has changed.
  std::vector<double> file_norms;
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
  void add(std::span<const Formula> given, const Formula& amplitude, Target target,
           std::vector<Forcing>& terms, General& general);
  void add_forcing(const Case& setup, const ForcingTerm& term);
  TakenField take_file(const Case& setup, const FileSource& file);
  Field topography_of(const Case& setup, const TopographySource& source);
  void add_file(const Case& setup, const FileSource& file, const Formula& amplitude);
  void check(double time);
  Forcing sample(CheckedFormula& formula, Target target, double time);

  Domain domain_;
  Inversion inversion_;
  double start_;
  double end_;
  std::vector<Changing> changing_;
};

}  // namespace ierk::program
