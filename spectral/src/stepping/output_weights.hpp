// Dense output: the state within a step, as one more implicit stage that needs no new convection.
//
// For y' = N(t, y) + L y, with the step's length h and its stages Y_j,
//
//   y(t + theta h) = (y + h sum_j (e_j N_j + a_j L Y_j)) / (1 - diagonal theta h L).
//
// The weights meet the order conditions up to one below the table's order, and those of the next
// two orders in the least-squares sense. With a_0 = 0 the dense output is L-stable.
#pragma once

#include <ierk/ierk.hpp>
#include <optional>

namespace ierk {

/// In the paper's structure, the first stage is the start of the step and has no implicit terms,
/// every other stage has a solve, the two tables have the same abscissae, and the last stage is the
/// result.
bool has_structure_of_paper(const Method& method);

class OutputWeights {
 public:
  static constexpr double diagonal = 0.15;  // With 0.05, ierk49-opt amplifies some stiff modes.

  /// Finds nothing if the method lacks the paper's structure, or has no dense output that is
  /// accurate and stable.
  static std::optional<OutputWeights> find(const Method& method, bool has_implicit_forcing);

  [[nodiscard]] std::vector<double> explicit_weights(double theta) const;
  [[nodiscard]] std::vector<double> implicit_weights(double theta) const;

 private:
  static std::optional<OutputWeights> derive(const Method& method, bool has_implicit_forcing);
  [[nodiscard]] bool damps_stiff_modes(const Table& implicit) const;

  /// The weights that go with theta, theta^2, and so on.
  std::vector<std::vector<double>> explicit_by_power_;
  std::vector<std::vector<double>> implicit_by_power_;
};

}  // namespace ierk
