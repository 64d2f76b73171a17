// To continue, a run needs some numbers beside its fields. Checkpoints and pickles store them under
// the same names.
#pragma once

#include <ierk/simulation.hpp>

namespace ierk {

/// Lists of numbers, each under its name.
using SavedNumbers = std::map<std::string, std::vector<double>>;

/// The entries of Progress::memory have this in front of their names.
inline constexpr std::string_view memory_prefix = "memory_";

/// Returns the numbers to store for this progress and these tracers. It leaves out empty lists.
SavedNumbers saved_numbers(const Progress& progress, std::span<const TracerField> tracers = {});

/// Returns the saved progress, and gives `state` its tracers, with their means and with
/// fluctuations of zero. It throws BadInput if a number is missing.
Progress restore(const SavedNumbers& numbers, FlowState& state);

/// Returns a field of a state. Field 0 is the vorticity, and the tracers' fluctuations follow.
template <class State>
auto& field_of(State& state, std::size_t index) {
  return index == 0 ? state.vorticity : state.tracers.at(index - 1).fluctuation;
}

}  // namespace ierk
