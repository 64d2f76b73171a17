// What a case file asks for, checked but not yet computed.
#pragma once

#include <algorithm>
#include <ierk/field_input.hpp>

#include "case/settings.hpp"
#include "io/stored_field.hpp"

namespace ierk::program {

struct FileSource {
  GivenAs quantity;
  std::vector<FieldRequest> parts;  ///< two for a vector, and otherwise one
};

struct ExactTerm {
  Formula field;      ///< of x and y
  Formula amplitude;  ///< of t
};

/// It has a field, a force or a file.
struct ForcingTerm {
  std::optional<Formula> field;  ///< of x, y and perhaps t, like the force
  std::optional<std::array<Formula, 2>> force;
  std::optional<FileSource> file;
  Formula amplitude;
};

/// Its parts add up.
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

/// It has a field, a file or both, which add up.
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

/// Which member of an ensemble a case stands for. The combinations of the swept values run fastest.
struct MemberPlace {
  std::span<const Sweep> sweeps;  ///< they belong to the settings
  long combinations = 1;
  std::optional<long> member = {};  ///< none outside an ensemble

  /// Of the sweeps, in their order. The last varies fastest.
  [[nodiscard]] std::vector<double> values_of(long any_member) const;
  /// The message with that member and its swept values at the end, unless they are there already.
  [[nodiscard]] std::string with_member(const std::string& message, long any_member) const;
  /// Its count within its combination, which gives its seeds and its slices of files.
  [[nodiscard]] std::optional<long> count() const {
    return member ? std::optional(*member / combinations) : std::nullopt;
  }
};

struct EnsemblePlan {
  long members;               ///< of all combinations
  std::array<int, 2> points;  ///< of the output
  bool single_precision;
};

struct Case {
  /// A case that continues a run keeps what that one, `resumed`, chose or took from its files.
  /// An ensemble's has the parameters and the slices of `member`. Throws BadInput.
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

  /// Those of the initial fields, the forcing and the topography.
  [[nodiscard]] std::vector<std::filesystem::path> files() const;

  /// The place of the likeliest key among the subjects of a BadSetting: the first that is given.
  [[nodiscard]] std::string origin_of(const std::vector<std::string>& subjects) const;

  Settings settings;
  Resolved resumed_case;  ///< without the lists of a sweep
  MemberPlace place;
  Grid grid;
  Flow flow;  ///< without the forcing, the sources and the topography, which need a domain
  std::optional<TopographySource> topography;
  std::vector<ForcingTerm> forcing;
  std::vector<TracerFormulas> tracers;  ///< beside those of `flow`
  std::vector<ExactTerm> exact;
  Initial initial;
  Stepping stepping;
  bool reproducible;
  OutputPlan output;
  CheckpointPlan checkpoint;
  std::optional<EnsemblePlan> ensemble;  ///< none if one member is to run alone
};

}  // namespace ierk::program
