// What a case file asks for, checked but not yet computed.
#pragma once

#include <ierk/simulation.hpp>

#include "case/settings.hpp"
#include "io/stored_field.hpp"

namespace ierk::program {

enum class Quantity { vorticity, velocity, stream_function };

struct FileSource {
  Quantity quantity;
  std::vector<FieldRequest> parts;  ///< two for a velocity, and otherwise one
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

struct OutputPlan {
  double interval = 0;
  double series_interval = 0;  ///< 0 for every step
  bool snapshots;
  bool pictures;
  bool velocity = false;
  bool stream_function = false;
};

struct CheckpointPlan {
  std::optional<double> interval;
  double wall_interval = 0;
  std::optional<double> wall_limit;
};

struct EnsemblePlan {
  long members;
  std::array<int, 2> points;  ///< of the output
  bool single_precision;
};

/// Member 0 has the case's own seed. The others' are scrambled, so that two ensembles whose seeds
/// are neighbours share no member.
std::uint64_t seed_of_member(std::uint64_t seed, long member);

struct Case {
  /// A case that continues a run keeps what that one, `resumed`, chose or took from its files.
  /// Throws BadInput.
  explicit Case(Settings given, const Resolved& resumed = {});

  /// A copy for another thread.
  [[nodiscard]] Case with_own_formulas() const { return Case(settings, resumed_case); }

  /// Puts the file, line and key in front of what the libraries refuse during the work.
  template <class Work>
  auto with_origin(const Work& work) const {
    try {
      return work();
    } catch (const BadSetting& error) {
      throw BadInput(origin_of(error.subjects) + ": " + error.what());
    }
  }

  /// The place of the likeliest key among the subjects of a BadSetting: the first that is given.
  [[nodiscard]] std::string origin_of(const std::vector<std::string>& subjects) const;

  Settings settings;
  Resolved resumed_case;
  Grid grid;
  Flow flow;  ///< without the forcing and the sources, which need a domain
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
