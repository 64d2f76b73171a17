#include "io/stored_field.hpp"

#include <ierk/checks.hpp>
#include <ierk/field_input.hpp>
#include <numeric>

#include "io/plain_files.hpp"
#include "platform/console.hpp"

namespace ierk::program {
namespace {

std::string name_in_group(const std::string& path) { return path.substr(path.rfind('/') + 1); }

bool is_time(const Dimension& dimension) {
  const std::string name = lowercase(dimension.name);
  return name == "t" || name.find("time") != std::string::npos;
}

bool is_member(const Dimension& dimension) {
  return std::ranges::any_of(
      std::array{"member", "ens", "reali", "sample", "batch", "traj"},
      [name = lowercase(dimension.name)](const char* start) { return name.starts_with(start); });
}

std::string label_of(const std::vector<Dimension>& shape, std::size_t place) {
  return shape[place].name.empty() ? concat("axis ", place + 1) : shape[place].name;
}

/// Whether the field jumps to this value more than twice as steeply as it changes anywhere else.
bool stands_out(double marker, const std::vector<double>& values) {
  double jump = 0;
  double step = 0;
  for (std::size_t n = 1; n < values.size(); ++n) {
    double& largest = values[n] == marker || values[n - 1] == marker ? jump : step;
    largest = std::max(largest, std::abs(values[n] - values[n - 1]));
  }
  return step > 0 && jump > 2 * step;
}

/// What netCDF and NumPy write for masked values by default, and what people write for them.
constexpr std::array<double, 11> usual_markers{
    -32767, 65535, -2147483647, 4294967295, -0x1p63, 0x1p64, 1e20, 1e20F, 999999, -9999, -999};

std::string sizes_of(const std::vector<Dimension>& shape) {
  std::vector<std::string> sizes;
  sizes.reserve(shape.size());
  for (const Dimension& one : shape)
    sizes.push_back(concat(one.name, one.name.empty() ? "" : ": ", one.size));
  return concat('(', join(sizes), ')');
}

}  // namespace

StoredField::StoredField(const FieldRequest& request)
    : file_(open_array_file(request.file)),
      name_(request.file.string()),
      variables_(file_->variables()),
      variable_(find_variable(request.variable)),
      shape_(file_->shape(variable_)) {
  if (variable_ != nameless_variable) name_ += ": " + variable_;
  if (is_nameless() && request.names_variable)
    warn(name_, " holds one array without a name, so ", request.table, ".variable has no effect");
  require(shape_.size() >= 2, name_,
          " needs to be an array of numbers with two dimensions, x and y");
  for (const Dimension& one : shape_) require(one.size > 0, name_, " is empty");
  require(std::ranges::count(file_->numbers("grid_space", variable_), 0) == 0, name_,
          " holds coefficients; have Dedalus write it with layout='g'");
  if (request.axes.empty()) {
    find_axes(request);
  } else {
    apply_given_axes(request);
  }
  for (int axis = 0; axis < 2; ++axis) {
    require(dimension(axis).size >= 4 && dimension(axis).size <= 65537, name_, " has ",
            dimension(axis).size, " points along ", "xy"[axis], ", not 4 to 65536");
  }
  choose_entries(request);
  for (const std::string& mask :
       {neighbour("mask"), neighbour(name_in_group(variable_) + "_mask")}) {
    if (!mask.empty())
      warn(name_, ": ", mask, " is not applied, so the values under it are read as data");
  }
}

bool StoredField::is_nameless() const { return variable_ == nameless_variable; }

/// By its path, then in any letter case, and then by its name in whatever group.
std::string StoredField::find_variable(const std::string& wanted) const {
  const std::string path = wanted.substr(wanted.starts_with('/') ? 1 : 0);
  for (int leniency = 0; leniency < 3; ++leniency) {
    std::vector<std::string> found;
    for (const std::string& name : variables_) {
      if (leniency == 0
              ? name == path
              : lowercase(leniency == 1 ? name : name_in_group(name)) == lowercase(path)) {
        found.push_back(name);
      }
    }
    require(found.size() < 2, name_, " has several variables ", path, "; name one of ",
            join(found));
    if (!found.empty()) return found[0];
  }
  if (std::ranges::count(variables_, nameless_variable) > 0) return nameless_variable;
  constexpr std::size_t most = 40;
  std::array<std::vector<std::string>, 2> held;  // fields, and the rest
  for (const std::string& name : variables_) {
    const std::vector<Dimension> shape = file_->shape(name);
    held[shape.size() >= 2 ? 0 : 1].push_back(shape.size() >= 2 ? name + ' ' + sizes_of(shape)
                                                                : name);
  }
  held[0].insert(held[0].end(), held[1].begin(), held[1].end());
  if (held[0].size() > most) held[0].erase(held[0].begin() + most, held[0].end());
  refuse(name_, " has no variable ", path, "; it has ", held[0].empty() ? "none" : join(held[0]),
         variables_.size() > most ? " and more" : "");
}

/// The variable of this name in the field's group or one above it, or in a group for coordinates
/// within those. It is empty if there is none.
std::string StoredField::neighbour(const std::string& leaf) const {
  for (std::string group = variable_; !group.empty();) {
    group.pop_back();
    group.resize(group.rfind('/') + 1);
    for (const char* inner : {"", "dimensions/", "coordinates/", "coords/", "grid/", "mesh/"}) {
      for (const std::string& spelling : {leaf, lowercase(leaf)}) {
        std::string name = std::string(group).append(inner).append(spelling);
        if (name != variable_ && std::ranges::count(variables_, name) > 0) return name;
      }
    }
  }
  return "";
}

/// Takes a line of numbers, or a plane as meshgrid makes it.
StoredField::Coordinate StoredField::read_coordinate(const std::string& variable) const {
  const std::vector<Dimension> shape = file_->shape(variable);
  std::vector<std::size_t> long_axes;
  for (std::size_t n = 0; n < shape.size(); ++n) {
    if (shape[n].size == 0 || shape[n].size > 65537) return {};
    if (shape[n].size > 1) long_axes.push_back(n);
  }
  if (long_axes.empty() || long_axes.size() > 2) return {};
  for (const std::size_t along : long_axes) {
    ArrayFile::Index count(shape.size(), 1);
    count[along] = shape[along].size;
    Coordinate found{unpacked(variable, ArrayFile::Index(shape.size(), 0), count)};
    if (long_axes.size() == 2 && found.values.front() == found.values.back()) continue;
    const std::size_t plane = file_->has_plane_first() ? 0 : shape_.size() - 2;
    for (std::size_t n = 0; n < shape_.size(); ++n) {
      const bool are_named = !shape[along].name.empty() && !shape_[n].name.empty();
      const bool fits = are_named
                            ? shape[along].name == shape_[n].name
                            : long_axes.size() == 1 || n == plane + (along == long_axes[0] ? 0 : 1);
      if (fits && shape_[n].size == count[along]) found.fitting_axes.push_back(n);
    }
    return found;
  }
  return {};
}

std::vector<std::string> StoredField::coordinate_candidates(int axis) const {
  std::vector<std::string> names{neighbour({"xy"[axis]}), neighbour({"XY"[axis]}),
                                 neighbour(concat("xy"[axis], "-coordinate"))};  // as in PDEBench
  std::istringstream listed(file_->text("coordinates", variable_));
  for (std::string name; listed >> name;) {
    if (axis_likeness(name, axis) > 0) names.push_back(neighbour(name));
  }
  std::erase(names, "");
  return names;
}

std::vector<double> StoredField::coordinates(int axis) const {
  const Dimension& own = dimension(axis);
  if (!own.coordinate.empty() && file_->shape(own.coordinate).size() == 1 &&
      file_->shape(own.coordinate)[0].size == own.size) {
    return unpacked(own.coordinate, {0}, {own.size});
  }
  std::vector<std::string> candidates = coordinate_candidates(axis);
  if (const std::string name = neighbour(own.name); !name.empty())
    candidates.insert(candidates.begin(), name);
  for (const std::string& candidate : candidates) {
    Coordinate found = read_coordinate(candidate);
    if (std::ranges::count(found.fitting_axes, axes_[axis]) > 0) return std::move(found.values);
  }
  // fluidsim has the box among its parameters.
  const auto length = file_->numbers(axis == 0 ? "Lx" : "Ly", "info_simul/params/oper");
  if (length.empty()) warn_of_unused_coordinates(axis);
  std::vector<double> places(length.empty() ? 0 : own.size);
  for (std::size_t n = 0; n < places.size(); ++n)
    places[n] = length[0] * static_cast<double>(n) / static_cast<double>(own.size);
  return places;
}

void StoredField::warn_of_unused_coordinates(int axis) const {
  for (const std::string& name : variables_) {
    const int score = axis_likeness(name_in_group(name), axis);
    if (score == 0 || name == variable_) continue;
    std::vector<Dimension> shape = file_->shape(name);
    std::erase_if(shape, [](const Dimension& one) { return one.size == 1; });
    const auto fits = [&](const Dimension& one) {  // The edges of cells are one more.
      return one.size == dimension(axis).size || one.size == dimension(axis).size + 1;
    };
    if ((shape.size() == 1 || score == 2) && std::ranges::any_of(shape, fits)) {
      warn(name_, ": ", name, " is not used as a coordinate, so the first value lies at ",
           "xy"[axis], " = 0; a coordinate is named ", "xy"[axis],
           ", stands beside the field, and has a value for each point");
      return;
    }
  }
}

std::optional<std::size_t> StoredField::named_axis(int axis) const {
  std::optional<std::size_t> best;
  int most = 1;
  for (std::size_t n = 0; n < shape_.size(); ++n) {
    const std::string coordinate = neighbour(shape_[n].name);
    const bool is_marked = !coordinate.empty() &&
                           lowercase(file_->text("axis", coordinate)) == std::string(1, "xy"[axis]);
    if (const int score = is_marked ? 3 : axis_likeness(shape_[n].name, axis); score >= most) {
      most = score;
      best = n;
    }
  }
  for (const std::string& candidate :
       best ? std::vector<std::string>() : coordinate_candidates(axis)) {
    if (const Coordinate found = read_coordinate(candidate); found.fitting_axes.size() == 1)
      return found.fitting_axes[0];
  }
  return best;
}

void StoredField::apply_given_axes(const FieldRequest& request) {
  std::string letters = lowercase(request.axes);
  std::erase_if(letters, [](char c) { return c == ' ' || c == ','; });
  require(std::ranges::count(letters, 'x') == 1 && std::ranges::count(letters, 'y') == 1 &&
              letters.size() == shape_.size(),
          name_, " has the axes ", sizes_of(shape_), ", so ", request.table, ".axes needs ",
          shape_.size(), " letters, with one x and one y");
  axes_ = {letters.find('x'), letters.find('y')};
  letters_ = letters;
  if (axis_likeness(dimension(0).name, 1) == 2 && axis_likeness(dimension(1).name, 0) == 2) {
    warn(name_, " has the axes ", sizes_of(shape_), ", but ", request.table,
         ".axes swaps x and y; take it out to go by the file");
  } else if (file_->is_from_julia()) {
    warn(name_, ": ", request.table,
         ".axes counts the axes as they are stored, which is the reverse of ",
         "how Julia shows them: A[x, y] needs \"yx\"");
  }
}

void StoredField::find_axes(const FieldRequest& request) {
  const std::optional<std::size_t> x = named_axis(0);
  const std::optional<std::size_t> y = named_axis(1);
  if (x && y && *x != *y) {
    axes_ = {*x, *y};
    return;
  }
  std::vector<std::size_t> long_axes;
  for (std::size_t n = 0; n < shape_.size(); ++n) {
    if (shape_[n].size > 1) long_axes.push_back(n);
  }
  require(long_axes.size() >= 2, name_, " needs two dimensions, x and y");
  // An axis of components, times or members is not one of the plane, wherever it stands.
  const auto is_further = [&](std::size_t n) {
    return shape_[n].size < 4 || is_time(shape_[n]) || is_member(shape_[n]);
  };
  if (std::ssize(long_axes) - std::ranges::count_if(long_axes, is_further) >= 2)
    std::erase_if(long_axes, is_further);
  const std::size_t plane = file_->has_plane_first() ? 0 : long_axes.size() - 2;
  axes_ = {long_axes[plane + 1], long_axes[plane]};
  if (x == axes_[1] || (!x && y == axes_[0])) std::swap(axes_[0], axes_[1]);
  if (x == axes_[0] && lowercase(dimension(1).name) == "z") return;  // as Dedalus' examples have it
  std::string letters(shape_.size(), 't');
  for (std::size_t n = shape_.size(); request.component && n-- > 0;) {
    if (shape_[n].size != 2 || is_time(shape_[n]) || is_member(shape_[n])) continue;
    letters[n] = 'c';
    break;
  }
  letters[axes_[0]] = 'x';
  letters[axes_[1]] = 'y';
  warn(name_, ": taking ", label_of(shape_, axes_[0]), " for x and ", label_of(shape_, axes_[1]),
       " for y; say so with ", request.table, ".axes = \"", letters, "\", or swap x and y there");
}

/// The axis of a vector's two components: the one that is marked so, or else the last of two
/// entries.
std::size_t StoredField::find_components(const FieldRequest& request,
                                         const std::vector<std::size_t>& others) const {
  std::optional<std::size_t> found;
  int long_axes = 0;
  for (const std::size_t n : others) {
    const std::string name = lowercase(shape_[n].name);
    const bool is_marked =
        letters_.empty() ? name.starts_with("comp") || name.starts_with("vec") : letters_[n] == 'c';
    if (is_marked) {
      found = shape_[n].size == 2 ? std::optional(n) : std::nullopt;
      long_axes = 1;
      break;
    }
    if (is_time(shape_[n]) || shape_[n].size == 1) continue;
    ++long_axes;
    const bool holds_members = is_member(shape_[n]) || (!letters_.empty() && letters_[n] == 'm');
    if (shape_[n].size == 2 && !holds_members) found = n;
  }
  if (!found) {
    refuse(name_, " has the axes ", sizes_of(shape_),
           ", none of which holds two components; name two ", "variables in ", request.table,
           ".variable, or two files");
  }
  if (long_axes > 1) {
    warn(name_, " has the axes ", sizes_of(shape_), ": taking ", label_of(shape_, *found),
         " for the two components; say which holds them with a c in ", request.table, ".axes");
  }
  return *found;
}

void StoredField::choose_entries(const FieldRequest& request) {
  entry_.assign(shape_.size(), 0);
  std::vector<std::size_t> others;
  for (std::size_t n = 0; n < shape_.size(); ++n) {
    if (n != axes_[0] && n != axes_[1]) others.push_back(n);
  }
  if (request.component) {
    const std::size_t pair = find_components(request, others);
    entry_[pair] = *request.component;
    std::erase(others, pair);
  }
  require(request.index.empty() || request.index.size() == others.size(), name_, " has the axes ",
          sizes_of(shape_), ", so ", request.table, ".index needs ", others.size(), " numbers");
  auto given = request.index.begin();
  for (const std::size_t n : others) {
    const auto size = static_cast<double>(shape_[n].size);
    const double entry = request.index.empty() ? -1 : *given++;
    require(entry >= -size && entry < size, name_, " has ", shape_[n].size, " entries along ",
            label_of(shape_, n), ", so ", request.table, ".index cannot be ", entry);
    entry_[n] = static_cast<std::size_t>(entry < 0 ? entry + size : entry);
  }
  for (const std::size_t n : request.index.empty() ? others : std::vector<std::size_t>()) {
    const bool is_in_time = is_time(shape_[n]);
    if (shape_[n].size == 1 || (is_in_time && !(request.is_forcing && varies_along(n)))) continue;
    warn(name_, ": taking the last of ", shape_[n].size, " entries along ", label_of(shape_, n),
         request.is_forcing ? ", for the whole run" : "", "; choose with ", request.table, ".index",
         shape_[n].size == 2 && !is_in_time && !request.component
             ? concat(", or set ", request.table, ".quantity = \"velocity\" if they are components")
             : "");
  }
}

bool StoredField::varies_along(std::size_t axis) const {
  ArrayFile::Index count(entry_.size(), 1);
  for (const std::size_t n : axes_) count[n] = shape_[n].size;
  if (80.0 * static_cast<double>(count[axes_[0]] * count[axes_[1]]) > available_memory())
    return true;
  const std::vector<double> taken = unpacked(variable_, entry_, count);
  ArrayFile::Index other = entry_;
  for (other[axis] = 0; other[axis] < entry_[axis]; ++other[axis]) {
    if (unpacked(variable_, other, count) != taken) return true;
  }
  return false;
}

std::optional<double> StoredField::time() const {
  for (std::size_t n = 0; n < shape_.size(); ++n) {
    if (!is_time(shape_[n])) continue;
    const std::string& tied = shape_[n].coordinate;
    const std::string variable = tied.empty() ? neighbour(shape_[n].name) : tied;
    if (!variable.empty() && file_->shape(variable).size() == 1 &&
        file_->shape(variable)[0].size == shape_[n].size)
      return unpacked(variable, {entry_[n]}, {1})[0];
  }
  for (const char* name : {"time", "t"}) {
    const std::string group =
        variable_.substr(0, std::max<std::size_t>(variable_.rfind('/') + 1, 1) - 1);
    if (const std::vector<double> stated = file_->numbers(name, group); stated.size() == 1)
      return stated[0];
    const std::string variable = neighbour(name);
    if (variable.empty()) continue;
    const std::vector<Dimension> shape = file_->shape(variable);
    if (std::ranges::all_of(shape, [](const Dimension& one) { return one.size == 1; }))
      return unpacked(variable, ArrayFile::Index(shape.size(), 0),
                      ArrayFile::Index(shape.size(), 1))[0];
  }
  return std::nullopt;
}

/// By netCDF's conventions for missing values and packed integers.
std::vector<double> StoredField::unpacked(const std::string& variable,
                                          const ArrayFile::Index& start,
                                          const ArrayFile::Index& count) const {
  std::vector<double> values(
      std::accumulate(count.begin(), count.end(), std::size_t{1}, std::multiplies()));
  file_->read(variable, start, count, values.data());
  const auto attribute = [&](const char* name, double fallback) {
    const std::vector<double> numbers = file_->numbers(name, variable);
    return numbers.empty() ? fallback : numbers[0];
  };
  const double wrap = std::ldexp(1, file_->integer_bits(variable));
  std::vector<double> holes = file_->numbers("missing_value", variable);
  // Packed data may well reach the default for unwritten integers, but not twice in a row.
  const auto are_unwritten = [&](double a, double b) {
    return wrap > 256 && a == 1 - wrap / 2 && a == b;
  };
  const bool has_unwritten =
      values.size() > 2 && are_unwritten(values.back(), values[values.size() - 2]);
  holes.push_back(attribute("_FillValue", has_unwritten ? values.back() : NAN));
  for (const double marker : usual_markers) {
    if (std::isnan(attribute("_FillValue", NAN)) && std::ranges::count(values, marker) > 0 &&
        stands_out(marker, values))
      holes.push_back(marker);
  }
  std::vector<double> valid = file_->numbers("valid_range", variable);
  if (valid.size() != 2) valid = {attribute("valid_min", -9e36), attribute("valid_max", 9e36)};
  const bool is_unsigned = wrap > 1 && lowercase(file_->text("_Unsigned", variable)) == "true";
  const double scale = attribute("scale_factor", 1);
  const double offset = attribute("add_offset", 0);
  if (is_unsigned && valid[1] < 0) valid[1] += wrap;
  for (double& value : values) {
    // A variable of single precision may have its marker stated in double precision.
    const bool is_hole = std::ranges::any_of(holes, [&](double hole) {
      return value == hole || (wrap == 1 && value == static_cast<float>(hole));
    });
    if (is_unsigned && value < 0) value += wrap;
    value = value >= valid[0] && value <= valid[1] && !is_hole ? scale * value + offset : NAN;
  }
  return values;
}

std::vector<double> StoredField::read(const std::array<Range, 2>& block) const {
  ArrayFile::Index start = entry_;
  ArrayFile::Index count(start.size(), 1);
  for (int axis = 0; axis < 2; ++axis) {
    start[axes_[axis]] = block[axis].first;
    count[axes_[axis]] = block[axis].count;
  }
  std::vector<double> values = unpacked(variable_, start, count);
  if (axes_[0] < axes_[1]) to_row_major({count[axes_[1]], count[axes_[0]]}, values.data());
  return values;
}

}  // namespace ierk::program
