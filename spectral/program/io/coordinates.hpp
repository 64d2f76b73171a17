// What a file says of where and when a field's values lie. The axis 0 is x, and 1 is y.
#pragma once

#include <optional>

#include "io/stored_variable.hpp"

namespace ierk::program {

/// Finds the dimension of the field that the file's names or coordinates give to an axis.
std::optional<std::size_t> find_named_axis(const StoredVariable& field, int axis);

/// Finds the coordinates of the dimension that is taken for an axis. There may be none.
std::vector<double> find_coordinates(const StoredVariable& field, int axis, std::size_t dimension);

/// Finds the time of the plane that lies at `entry` along the field's dimensions.
std::optional<double> find_time(const StoredVariable& field, const ArrayFile::Index& entry);

}  // namespace ierk::program
