#include "io/coordinates.hpp"

#include <ierk/field_input.hpp>

#include "io/unpacking.hpp"
#include "platform/console.hpp"

namespace ierk::program {
namespace {

struct Coordinate {
  std::vector<double> values;
  std::vector<std::size_t> fitting_axes;  ///< the field's dimensions to which it may belong
};

/// Reads a coordinate that is a line of numbers, or a plane as meshgrid makes it.
Coordinate read_coordinate(const StoredVariable& field, const std::string& variable) {
  const std::vector<Dimension> shape = field.file->shape(variable);
  std::vector<std::size_t> long_axes;
  for (std::size_t n = 0; n < shape.size(); ++n) {
    if (shape[n].size == 0 || shape[n].size > 65537) return {};
    if (shape[n].size > 1) long_axes.push_back(n);
  }
  if (long_axes.empty() || long_axes.size() > 2) return {};
  for (const std::size_t along : long_axes) {
    ArrayFile::Index count(shape.size(), 1);
    count[along] = shape[along].size;
    Coordinate found{
        read_unpacked(*field.file, variable, ArrayFile::Index(shape.size(), 0), count)};
    if (long_axes.size() == 2 && found.values.front() == found.values.back()) continue;
    const std::size_t plane = field.file->has_plane_first() ? 0 : field.shape.size() - 2;
    for (std::size_t n = 0; n < field.shape.size(); ++n) {
      const bool are_named = !shape[along].name.empty() && !field.shape[n].name.empty();
      const bool fits = are_named
                            ? shape[along].name == field.shape[n].name
                            : long_axes.size() == 1 || n == plane + (along == long_axes[0] ? 0 : 1);
      if (fits && field.shape[n].size == count[along]) found.fitting_axes.push_back(n);
    }
    return found;
  }
  return {};
}

std::vector<std::string> coordinate_candidates(const StoredVariable& field, int axis) {
  std::vector<std::string> names{
      field.find_nearby({"xy"[axis]}), field.find_nearby({"XY"[axis]}),
      field.find_nearby(concat("xy"[axis], "-coordinate"))};  // as in PDEBench
  std::istringstream listed(field.file->text("coordinates", field.path));
  for (std::string name; listed >> name;) {
    if (axis_likeness(name, axis) > 0) names.push_back(field.find_nearby(name));
  }
  std::erase(names, "");
  return names;
}

void warn_of_unused_coordinates(const StoredVariable& field, int axis, std::size_t size) {
  for (const std::string& name : field.all_variables) {
    const int score = axis_likeness(name_in_group(name), axis);
    if (score == 0 || name == field.path) continue;
    std::vector<Dimension> shape = field.file->shape(name);
    std::erase_if(shape, [](const Dimension& one) { return one.size == 1; });
    const auto fits = [&](const Dimension& one) {  // Cells have one edge more than centres.
      return one.size == size || one.size == size + 1;
    };
    if ((shape.size() == 1 || score == 2) && std::ranges::any_of(shape, fits)) {
      warn(field.label, ": ", name, " is not used as a coordinate, so the first value lies at ",
           "xy"[axis], " = 0; a coordinate is named ", "xy"[axis],
           ", stands beside the field, and has a value for each point");
      return;
    }
  }
}

}  // namespace

std::optional<std::size_t> find_named_axis(const StoredVariable& field, int axis) {
  std::optional<std::size_t> best;
  int most = 1;
  for (std::size_t n = 0; n < field.shape.size(); ++n) {
    const std::string coordinate = field.find_nearby(field.shape[n].name);
    const bool is_marked = !coordinate.empty() && lowercase(field.file->text("axis", coordinate)) ==
                                                      std::string(1, "xy"[axis]);
    if (const int score = is_marked ? 3 : axis_likeness(field.shape[n].name, axis); score >= most) {
      most = score;
      best = n;
    }
  }
  for (const std::string& candidate :
       best ? std::vector<std::string>() : coordinate_candidates(field, axis)) {
    if (const Coordinate found = read_coordinate(field, candidate); found.fitting_axes.size() == 1)
      return found.fitting_axes[0];
  }
  return best;
}

std::vector<double> find_coordinates(const StoredVariable& field, int axis, std::size_t dimension) {
  const Dimension& own = field.shape[dimension];
  if (!own.coordinate.empty() && field.file->shape(own.coordinate).size() == 1 &&
      field.file->shape(own.coordinate)[0].size == own.size) {
    return read_unpacked(*field.file, own.coordinate, {0}, {own.size});
  }
  std::vector<std::string> candidates = coordinate_candidates(field, axis);
  if (const std::string name = field.find_nearby(own.name); !name.empty())
    candidates.insert(candidates.begin(), name);
  for (const std::string& candidate : candidates) {
    Coordinate found = read_coordinate(field, candidate);
    if (std::ranges::count(found.fitting_axes, dimension) > 0) return std::move(found.values);
  }
  // fluidsim has the box among its parameters.
  const auto length = field.file->numbers(axis == 0 ? "Lx" : "Ly", "info_simul/params/oper");
  if (length.empty()) warn_of_unused_coordinates(field, axis, own.size);
  std::vector<double> places(length.empty() ? 0 : own.size);
  for (std::size_t n = 0; n < places.size(); ++n)
    places[n] = length[0] * static_cast<double>(n) / static_cast<double>(own.size);
  return places;
}

std::optional<double> find_time(const StoredVariable& field, const ArrayFile::Index& entry) {
  for (std::size_t n = 0; n < field.shape.size(); ++n) {
    if (!is_time(field.shape[n])) continue;
    const std::string& tied = field.shape[n].coordinate;
    const std::string variable = tied.empty() ? field.find_nearby(field.shape[n].name) : tied;
    if (!variable.empty() && field.file->shape(variable).size() == 1 &&
        field.file->shape(variable)[0].size == field.shape[n].size)
      return read_unpacked(*field.file, variable, {entry[n]}, {1})[0];
  }
  for (const char* name : {"time", "t"}) {
    const std::string group =
        field.path.substr(0, std::max<std::size_t>(field.path.rfind('/') + 1, 1) - 1);
    if (const std::vector<double> stated = field.file->numbers(name, group); stated.size() == 1)
      return stated[0];
    const std::string variable = field.find_nearby(name);
    if (variable.empty()) continue;
    const std::vector<Dimension> shape = field.file->shape(variable);
    if (std::ranges::all_of(shape, [](const Dimension& one) { return one.size == 1; }))
      return read_unpacked(*field.file, variable, ArrayFile::Index(shape.size(), 0),
                           ArrayFile::Index(shape.size(), 1))[0];
  }
  return std::nullopt;
}

}  // namespace ierk::program
