// What a case file asks for, checked but not yet computed.
#pragma once

#include <ierk/simulation.hpp>

#include "case/settings.hpp"

namespace ierk::program {

struct Term {
  Formula field;      ///< of x, y and, in a forcing, perhaps t
  Formula amplitude;  ///< of t
};

struct Initial {
  Formula vorticity;
  std::optional<std::filesystem::path> file;
  std::string variable;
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
  /// Throws BadInput.
  explicit Case(Settings given);

  /// The place of the likeliest key among the subjects of a BadSetting: the first that is given.
  [[nodiscard]] std::string origin_of(const std::vector<std::string>& subjects) const;

  /// Makes the method "auto" stand for the table with which a run was begun.
  void keep_method(const std::string& name);

  Settings settings;
  Grid grid;
  Flow flow;  ///< without the terms of `forcing`, which need a domain
  std::vector<Term> forcing;
  std::vector<Term> exact;
  Initial initial;
  bool has_auto_method;
  Stepping stepping;
  bool reproducible;
  OutputPlan output;
  CheckpointPlan checkpoint;
};

}  // namespace ierk::program
