// The one way in which a user's fields enter a run, whether from files, arrays or formulas. Each
// warning leaves out the field's name, which the front end knows best.
#pragma once

#include <ierk/quantities.hpp>

namespace ierk {

/// A field on a grid of its own, in the run's box.
struct GivenField {
  Field fluctuation;
  double mean = 0;
  std::array<double, 2> origin = {};  ///< where its first point lies
};

/// A plane of numbers that is stored in a file or an array.
struct StoredPlane {
  std::string name;
  std::array<std::size_t, 2> size;                 ///< along x and y
  std::array<std::vector<double>, 2> coordinates;  ///< empty if it has none
  /// Returns a block, with x varying fastest.
  std::function<std::vector<double>(const std::array<Range, 2>&)> read;
};

/// How much a dimension's name suggests the axis x (0) or y (1): 2 for a usual name, 1 for one such
/// as "xc" or "y_index", and otherwise 0.
int axis_likeness(const std::string& name, int axis);

/// Puts each value where its coordinates say, and drops points that repeat the other side of the
/// box. These warnings do name the plane. Throws BadInput if its grid is uneven.
GivenField place(const StoredPlane& plane, const Domain& domain, const Warn& warn);

/// For a plane that is on the grid already, and that jumps across the box. Empty if it does not.
std::string jump_warning(const StoredPlane& plane);

/// What the given fields stand for. A velocity and a force have two, and the others one.
enum class GivenAs { vorticity, velocity, stream_function, force, tracer, topography };

struct TakenField {
  Field field;                      ///< the vorticity, the curl of a force, or the tracer
  std::array<double, 2> mean = {};  ///< of a velocity, or first that of a tracer
  double divergent_share = 0;       ///< of a force
};

/// Brings the fields to `domain`, and warns of all that is lost on the way: a mean, a divergence,
/// and the waves that the grid does not keep. A velocity or a stream function becomes the field
/// that has it under the inversion. Throws BadSetting for a force under a general inversion.
TakenField take_field(GivenAs kind, std::span<const GivenField> given, const Domain& domain,
                      const Warn& warn, const Inversion& inversion = {});

/// Without any check, and on the grid of `given`.
Field vorticity_of(GivenAs kind, std::span<const GivenField> given);

/// For a run that gives its pressure, under a force with this divergent share. Empty if all is
/// well.
std::string divergent_force_warning(double share);

/// For what a grid does not hold of a random field with this energy spectrum, or with this
/// covariance. The function is also called far beyond the grid, and may return NaN there.
std::string spectrum_warning(const std::function<double(double k)>& spectrum, const Grid& grid);
std::string covariance_warning(const std::function<double(double k)>& covariance, const Grid& grid);

}  // namespace ierk
