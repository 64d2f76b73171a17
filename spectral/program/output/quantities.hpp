// What the results hold of a state, for single runs and ensembles alike.
#pragma once

#include "case/field_checks.hpp"
#include "output/series.hpp"

namespace ierk::program {

/// The time, the step and the counts.
Row counts_of(const Progress& progress, double time);

struct Measurement {
  Row means;
  Row details;  ///< the dissipation by term, and the tracers
};

/// It warns of each field that is under-resolved, once.
Measurement measure(const Case& setup, const Simulation& simulation, const FlowState& state,
                    double time);

/// A field of a snapshot.
struct Layer {
  std::string name;
  std::string meaning;
  std::function<GivenField(const FlowState&)> of;
};

std::vector<Layer> layers_of(const Case& setup, const std::array<double, 2>& mean_flow);

/// On this rank's rows, with the mean.
std::vector<double> values_of(const GivenField& field);

std::vector<double> coordinates(const Grid& grid, int axis);

}  // namespace ierk::program
