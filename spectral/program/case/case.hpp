// What a case file asks for, checked but not yet computed.
#pragma once

#include <algorithm>
#include <ierk/field_input.hpp>

#include "case/settings.hpp"
#include "io/stored_field.hpp"

namespace ierk::program {

struct FileSource {
  GivenAs quantity;
  std::vector<FieldRequest> components;  ///< two for a vector, and otherwise one
};

struct ExactTerm {
  Formula field;      ///< of x and y
  Formula amplitude;  ///< of t
};

/// A term has just one of a field, a force and a file.
struct ForcingTerm {
  std::optional<Formula> field;  ///< of x, y and perhaps t, like the force
  std::optional<std::array<Formula, 2>> force;
  std::optional<FileSource> file;
  Formula amplitude;
};

/// The initial field is the sum of all of these that are given.
struct Initial {
  Formula vorticity;
  std::optional<std::array<Formula, 2>> velocity;
  std::optional<Formula> stream_function;
  std::optional<FileSource> file;
  std::optional<Formula> spectrum;
  std::optional<Formula> covariance;
  std::optional<double> energy;
  std::uint64_t seed = 0;
};

struct TracerFormulas {
  Formula field;
  std::optional<FileSource> file;
  Formula source;
};

/// The topography is a field, a file or the sum of both.
struct TopographySource {
  std::optional<Formula> field;
  std::optional<FileSource> file;
};

struct OutputPlan {
  double interval = 0;
  double series_interval = 0;  ///< 0 for every step
  bool snapshots;
  bool pictures;
  std::vector<std::string> fields = {"vorticity", "tracers"};  ///< groups of quantities
  std::optional<double> average_from = {};

  [[nodiscard]] bool has_pressure() const { return std::ranges::count(fields, "pressure") > 0; }
};

struct CheckpointPlan {
  std::optional<double> interval;
  double wall_interval = 0;
  std::optional<double> wall_limit;
};

/// Which member of an ensemble a case stands for. Consecutive members go through the combinations
/// of the swept values, and then repeat them.
struct MemberPlace {
  std::span<const Sweep> sweeps;  ///< they belong to the settings
  long combinations = 1;
  std::optional<long> member = {};  ///< none outside an ensemble

  /// Returns a member's swept values, in the order of the sweeps. The last sweep varies fastest.
  [[nodiscard]] std::vector<double> values_of(long any_member) const;
  /// Appends a member's number and swept values to a message, unless they are there already.
  [[nodiscard]] std::string with_member(const std::string& message, long any_member) const;
  /// Counts the earlier members with the same swept values. That gives a member its seeds and its
  /// slices of files.
  [[nodiscard]] std::optional<long> repetition() const {
    return member ? std::optional(*member / combinations) : std::nullopt;
  }
};

struct EnsemblePlan {
  long members;               ///< of all combinations
  std::array<int, 2> points;  ///< of the output
  bool single_precision;
};

struct Case {
  /// A case that continues a run keeps what that run's case, `resumed`, chose or took from its
  /// files. The case of an ensemble has the parameters and the slices of `member`. Throws BadInput.
  explicit Case(const Settings& given, const Resolved& resumed = {}, long member = 0);

  /// Puts the file, line and key in front of what the libraries refuse during the work.
  template <class Work>
  auto with_origin(const Work& work) const {
    try {
      return work();
    } catch (const BadSetting& error) {
      throw BadInput(origin_of(error.subjects) + ": " + error.what());
    }
  }

  /// Throws BadInput unless the flow's inversion is positive and finite in the domain's modes.
  [[nodiscard]] Inversion inversion_on(const Domain& domain) const {
    return with_origin([&] { return Inversion(flow, domain); });
  }

  /// Throws BadInput if this flow lacks a field that the case asks for, or two results share a
  /// name.
  void check_outputs(const Flow& any_flow) const;

  /// Lists the files of the initial fields, the forcing and the topography.
  [[nodiscard]] std::vector<std::filesystem::path> files() const;

  /// Returns the file, line and key of the first subject of a BadSetting that the case gives.
  [[nodiscard]] std::string origin_of(const std::vector<std::string>& subjects) const;

  Settings settings;
  Resolved resumed_case;  ///< without the lists of a sweep
  MemberPlace place;
  Grid grid;
  Flow flow;  ///< without the forcing, the sources and the topography, which need a domain
  std::optional<TopographySource> topography;
  std::vector<ForcingTerm> forcing;
  std::vector<TracerFormulas> tracers;  ///< in the order of flow.tracers
  std::vector<ExactTerm> exact;
  Initial initial;
  Stepping stepping;
  bool reproducible;
  OutputPlan output;
  CheckpointPlan checkpoint;
  std::optional<EnsemblePlan> ensemble;  ///< none if one member is to run alone
};

}  // namespace ierk::program
