// The numbers that a run needs, beside its fields, to continue. Checkpoints and pickles store them
// under the same names.
#pragma once

#include <ierk/simulation.hpp>

namespace ierk {

using SavedNumbers = std::map<std::string, std::vector<double>>;

/// The entries of Progress::memory have this in front of their names.
inline constexpr std::string_view memory_prefix = "memory_";

/// A list that is empty is left out.
SavedNumbers saved_numbers(const Progress& progress, std::span<const TracerField> tracers = {});

/// Returns the progress, and gives `state` its tracers with their means and with fields of zero.
/// Throws BadInput if a number is missing.
Progress restore(const SavedNumbers& numbers, FlowState& state);

/// Field 0 is the vorticity, and the fluctuations of the tracers follow.
template <class State>
auto& field_of(State& state, std::size_t index) {
  return index == 0 ? state.vorticity : state.tracers.at(index - 1).fluctuation;
}

}  // namespace ierk
