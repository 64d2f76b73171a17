// What a case file asks for, checked but not yet computed.
#pragma once

#include <ierk/simulation.hpp>

#include "case/settings.hpp"
#include "io/stored_field.hpp"

namespace ierk::program {

struct Term {
  Formula field;      ///< of x, y and, in a forcing, perhaps t
  Formula amplitude;  ///< of t
};

struct Initial {
  Formula vorticity;
  std::optional<FieldRequest> file;
  std::optional<Formula> spectrum;
  std::optional<double> energy;
  std::uint64_t seed = 0;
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

struct Case {
  /// A case that continues a run keeps what that one, `resumed`, chose or took from its files.
  /// Throws BadInput.
  explicit Case(Settings given, const Resolved& resumed = {});

  /// The place of the likeliest key among the subjects of a BadSetting: the first that is given.
  [[nodiscard]] std::string origin_of(const std::vector<std::string>& subjects) const;

  Settings settings;
  Grid grid;
  Flow flow;  ///< without the terms of `forcing`, which need a domain
  std::vector<Term> forcing;
  std::vector<Term> exact;
  Initial initial;
  Stepping stepping;
  bool reproducible;
  OutputPlan output;
  CheckpointPlan checkpoint;
};

}  // namespace ierk::program
