// What a front end should tell its user about the fields of a run. A warning does not say which
// key or file it is about, and is empty if all is well.
#pragma once

#include <ierk/quantities.hpp>

namespace ierk {

/// The share of a field's mean square that a grid may lose without a warning.
inline constexpr double negligible_share = 1e-8;

/// Below this size the squares of a field underflow, so it counts as zero.
inline constexpr double least_size = 1e-140;

/// The root mean square over the box.
double rms(const Field& field);

/// The mean of (u^2 + v^2) / 2 over the box.
double mean_energy(const Field& vorticity);

/// The bytes that this process can still take, within the limits of its control group and its
/// address space.
double available_memory();

/// To two digits, and without an exponent, as in "0.013%" or "100%".
std::string percent(double share);

/// For a mean that was removed from a field whose RMS is `size`.
std::string mean_warning(double mean, double size);

/// For a velocity that is replaced by its curl.
std::string divergence_warning(const std::array<Field, 2>& velocity);

/// For what `grid` drops of the thing that is called `name`.
std::string truncation_warning(const Truncation& lost, const Grid& grid,
                               const std::string& name = "field");

/// The share of a field's mean square that lies in the outer tenth of the retained modes.
double unresolved_share(const Field& field);

/// A run whose unresolved share exceeds this is under-resolved.
inline constexpr double resolved_share = 1e-3;

std::string resolution_warning(const Diagnostics& flow, double time);
std::string resolution_warning(const TracerDiagnostics& tracer, const std::string& name,
                               double time);

}  // namespace ierk
