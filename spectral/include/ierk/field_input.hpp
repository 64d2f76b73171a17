// Every field that a user gives enters a run through these calls, whether it comes from a file, an
// array or a formula. The warnings leave out the field's name, for the front end to add.
#pragma once

#include <ierk/quantities.hpp>

namespace ierk {

/// A field on a grid of its own, in the run's box.
struct GivenField {
  Field fluctuation;  ///< The field without its mean.
  double mean = 0;
  std::array<double, 2> origin = {};  ///< The place of its first point.
};

/// A plane of numbers that is stored in a file or an array.
struct StoredPlane {
  std::string name;
  std::array<std::size_t, 2> size;  ///< The numbers of entries along x and y.
  /// The coordinates along x and y. They are empty if the plane has none.
  std::array<std::vector<double>, 2> coordinates;
  /// Returns the block with these ranges along x and y, with x varying fastest.
  std::function<std::vector<double>(const std::array<Range, 2>&)> read;
};

/// Tells how strongly a dimension's name suggests the axis x (0) or y (1). It returns 2 for a usual
/// name, 1 for one such as "xc" or "y_index", and otherwise 0.
int axis_likeness(const std::string& name, int axis);

/// Puts each value where its coordinates say, and drops points that repeat the other side of the
/// box. Unlike the other warnings, those of this call name the plane. It throws BadInput if the
/// plane's grid is uneven.
GivenField place(const StoredPlane& plane, const Domain& domain, const Warn& warn);

/// Returns a warning if a plane jumps where the sides of the box meet, or else nothing. The plane
/// must be on the grid already.
std::string jump_warning(const StoredPlane& plane);

/// What the given fields stand for. A velocity or a force takes two fields, and the others one.
enum class GivenAs { vorticity, velocity, stream_function, force, tracer, topography };

/// A given field in the form that a run needs.
struct TakenField {
  Field field;  ///< The vorticity, the curl of a force, the tracer or the topography.
  /// The mean of a velocity. The mean of a tracer is in the first entry.
  std::array<double, 2> mean = {};
  double divergent_share = 0;  ///< The share of a force's mean square that its curl leaves out.
};

/// Brings the fields to `domain`, and warns of all that is lost on the way: a mean, a divergence,
/// and the waves that the grid does not keep. A velocity or a stream function becomes the field
/// that has it under the inversion. It throws BadSetting for a force under a general inversion.
TakenField take_field(GivenAs kind, std::span<const GivenField> given, const Domain& domain,
                      const Warn& warn, const Inversion& inversion = {});

/// Returns the vorticity of the given fields on their own grid, without any check or warning.
Field vorticity_of(GivenAs kind, std::span<const GivenField> given);

/// Returns the warning that the pressure is incomplete under a force with this divergent share, or
/// nothing if the share is negligible.
std::string divergent_force_warning(double share);

/// Returns a warning if the grid misses a part of a random field with this energy spectrum, or else
/// nothing. The function is also called far beyond the grid, and may return NaN there.
std::string spectrum_warning(const std::function<double(double k)>& spectrum, const Grid& grid);
/// Does what spectrum_warning() does, for a Gaussian field with this covariance.
std::string covariance_warning(const std::function<double(double k)>& covariance, const Grid& grid);

}  // namespace ierk
