// This header has the warnings that a front end should give about the fields of a run, and the
// measures behind them. A warning does not say which key or file it is about, and is empty if all
// is well.
#pragma once

#include <ierk/quantities.hpp>

namespace ierk {

/// The share of a field's mean square that a grid may lose without a warning.
inline constexpr double negligible_share = 1e-8;

/// Below this size the squares of a field underflow, so it counts as zero.
inline constexpr double least_size = 1e-140;

/// Returns the root mean square (RMS) of a field over the box.
double rms(const Field& field);

/// Returns the mean of (u^2 + v^2) / 2 over the box.
double mean_energy(const Field& vorticity);

/// Returns the bytes that this process can still take, within the limits of its control group and
/// its address space.
double available_memory();

/// Writes a share as a percentage with two digits and no exponent, as in `0.013%` or `100%`.
std::string percent(double share);

/// Returns the warning that a mean was removed from a field whose RMS is `size`.
std::string mean_warning(double mean, double size);

/// Returns the warning that a velocity loses its divergent part when it is replaced by its curl.
std::string divergence_warning(const std::array<Field, 2>& velocity);

/// Returns the warning that `grid` drops a part of the field that is called `name`.
std::string truncation_warning(const Truncation& lost, const Grid& grid,
                               const std::string& name = "field");

/// Returns the share of a field's mean square that lies in the outer tenth of the retained modes.
double unresolved_share(const Field& field);

/// A run whose unresolved share exceeds this is under-resolved.
inline constexpr double resolved_share = 1e-3;

/// Returns the warning that the flow is under-resolved at this time.
std::string resolution_warning(const Diagnostics& flow, double time);
/// Returns the warning that the tracer `name` is under-resolved at this time.
std::string resolution_warning(const TracerDiagnostics& tracer, const std::string& name,
                               double time);

}  // namespace ierk
