#include "io/stored_field.hpp"

#include <ierk/checks.hpp>
#include <ierk/field_input.hpp>

#include "io/coordinates.hpp"
#include "io/unpacking.hpp"
#include "platform/console.hpp"

namespace ierk::program {
namespace {

bool is_member(const Dimension& dimension) {
  return std::ranges::any_of(
      std::array{"member", "ens", "reali", "sample", "batch", "traj"},
      [name = lowercase(dimension.name)](const char* start) { return name.starts_with(start); });
}

std::string label_of(const std::vector<Dimension>& shape, std::size_t place) {
  return shape[place].name.empty() ? concat("axis ", place + 1) : shape[place].name;
}

}  // namespace

StoredField::StoredField(const FieldRequest& request) : stored_(request.file, request.variable) {
  if (is_nameless() && request.names_variable)
    warn(name(), " holds one array without a name, so ", request.table, ".variable has no effect");
  require(shape().size() >= 2, name(),
          " needs to be an array of numbers with two dimensions, x and y");
  for (const Dimension& one : shape()) require(one.size > 0, name(), " is empty");
  require(std::ranges::count(stored_.file->numbers("grid_space", stored_.path), 0) == 0, name(),
          " holds coefficients; have Dedalus write it with layout='g'");
  if (request.axes.empty()) {
    find_axes(request);
  } else {
    apply_given_axes(request);
  }
  for (int axis = 0; axis < 2; ++axis) {
    require(dimension(axis).size >= 4 && dimension(axis).size <= 65537, name(), " has ",
            dimension(axis).size, " points along ", "xy"[axis], ", not 4 to 65536");
  }
  choose_entries(request);
  for (const std::string& mask :
       {stored_.find_nearby("mask"), stored_.find_nearby(name_in_group(stored_.path) + "_mask")}) {
    if (!mask.empty())
      warn(name(), ": ", mask, " is not applied, so the values under it are read as data");
  }
}

std::vector<double> StoredField::coordinates(int axis) const {
  return find_coordinates(stored_, axis, axes_[axis]);
}

std::optional<double> StoredField::time() const { return find_time(stored_, entry_); }

void StoredField::apply_given_axes(const FieldRequest& request) {
  std::string letters = lowercase(request.axes);
  std::erase_if(letters, [](char c) { return c == ' ' || c == ','; });
  require(std::ranges::count(letters, 'x') == 1 && std::ranges::count(letters, 'y') == 1 &&
              letters.size() == shape().size(),
          name(), " has the axes ", sizes_of(shape()), ", so ", request.table, ".axes needs ",
          shape().size(), " letters, with one x and one y");
  axes_ = {letters.find('x'), letters.find('y')};
  letters_ = letters;
  if (axis_likeness(dimension(0).name, 1) == 2 && axis_likeness(dimension(1).name, 0) == 2) {
    warn(name(), " has the axes ", sizes_of(shape()), ", but ", request.table,
         ".axes swaps x and y; take it out to go by the file");
  } else if (stored_.file->is_from_julia()) {
    warn(name(), ": ", request.table,
         ".axes counts the axes as they are stored, which is the reverse of ",
         "how Julia shows them: A[x, y] needs \"yx\"");
  }
}

void StoredField::find_axes(const FieldRequest& request) {
  const std::optional<std::size_t> x = find_named_axis(stored_, 0);
  const std::optional<std::size_t> y = find_named_axis(stored_, 1);
  if (x && y && *x != *y) {
    axes_ = {*x, *y};
    return;
  }
  std::vector<std::size_t> long_axes;
  for (std::size_t n = 0; n < shape().size(); ++n) {
    if (shape()[n].size > 1) long_axes.push_back(n);
  }
  require(long_axes.size() >= 2, name(), " needs two dimensions, x and y");
  // An axis of components, times or members does not belong to the plane, wherever it stands.
  const auto is_further = [&](std::size_t n) {
    return shape()[n].size < 4 || is_time(shape()[n]) || is_member(shape()[n]);
  };
  if (std::ssize(long_axes) - std::ranges::count_if(long_axes, is_further) >= 2)
    std::erase_if(long_axes, is_further);
  const std::size_t plane = stored_.file->has_plane_first() ? 0 : long_axes.size() - 2;
  axes_ = {long_axes[plane + 1], long_axes[plane]};
  if (x == axes_[1] || (!x && y == axes_[0])) std::swap(axes_[0], axes_[1]);
  if (x == axes_[0] && lowercase(dimension(1).name) == "z") return;  // as Dedalus' examples have it
  std::string letters(shape().size(), 't');
  for (std::size_t n = shape().size(); request.component && n-- > 0;) {
    if (shape()[n].size != 2 || is_time(shape()[n]) || is_member(shape()[n])) continue;
    letters[n] = 'c';
    break;
  }
  letters[axes_[0]] = 'x';
  letters[axes_[1]] = 'y';
  warn(name(), ": taking ", label_of(shape(), axes_[0]), " for x and ", label_of(shape(), axes_[1]),
       " for y; say so with ", request.table, ".axes = \"", letters, "\", or swap x and y there");
}

/// Finds the axis of a vector's two components. It is the one that is marked so, or else the last
/// one with two entries.
std::size_t StoredField::find_components(const FieldRequest& request,
                                         const std::vector<std::size_t>& others) const {
  std::optional<std::size_t> found;
  int long_axes = 0;
  for (const std::size_t n : others) {
    const std::string label = lowercase(shape()[n].name);
    const bool is_marked = letters_.empty() ? label.starts_with("comp") || label.starts_with("vec")
                                            : letters_[n] == 'c';
    if (is_marked) {
      found = shape()[n].size == 2 ? std::optional(n) : std::nullopt;
      long_axes = 1;
      break;
    }
    if (is_time(shape()[n]) || shape()[n].size == 1) continue;
    ++long_axes;
    const bool holds_members = is_member(shape()[n]) || (!letters_.empty() && letters_[n] == 'm');
    if (shape()[n].size == 2 && !holds_members) found = n;
  }
  if (!found) {
    refuse(name(), " has the axes ", sizes_of(shape()),
           ", none of which holds two components; name two variables in ", request.table,
           ".variable, or two files");
  }
  if (long_axes > 1) {
    warn(name(), " has the axes ", sizes_of(shape()), ": taking ", label_of(shape(), *found),
         " for the two components; say which holds them with a c in ", request.table, ".axes");
  }
  return *found;
}

void StoredField::choose_entries(const FieldRequest& request) {
  entry_.assign(shape().size(), 0);
  std::vector<std::size_t> others;
  for (std::size_t n = 0; n < shape().size(); ++n) {
    if (n != axes_[0] && n != axes_[1]) others.push_back(n);
  }
  if (request.component) {
    const std::size_t pair = find_components(request, others);
    entry_[pair] = *request.component;
    std::erase(others, pair);
  }
  require(request.index.empty() || request.index.size() == others.size(), name(), " has the axes ",
          sizes_of(shape()), ", so ", request.table, ".index needs ", others.size(), " numbers");
  auto given = request.index.begin();
  for (const std::size_t n : others) {
    const auto size = static_cast<double>(shape()[n].size);
    const double entry = request.index.empty() ? -1 : *given++;
    require(entry >= -size && entry < size, name(), " has ", shape()[n].size, " entries along ",
            label_of(shape(), n), ", so ", request.table, ".index cannot be ", entry);
    entry_[n] = static_cast<std::size_t>(entry < 0 ? entry + size : entry);
  }
  for (const std::size_t n : request.index.empty() ? others : std::vector<std::size_t>()) {
    const bool is_in_time = is_time(shape()[n]);
    if (shape()[n].size == 1 || (is_in_time && !(request.is_forcing && varies_along(n)))) continue;
    warn(name(), ": taking the last of ", shape()[n].size, " entries along ", label_of(shape(), n),
         request.is_forcing ? ", for the whole run" : "", "; choose with ", request.table, ".index",
         shape()[n].size == 2 && !is_in_time && !request.component
             ? concat(", or set ", request.table, ".quantity = \"velocity\" if they are components")
             : "");
  }
}

bool StoredField::varies_along(std::size_t axis) const {
  ArrayFile::Index count(entry_.size(), 1);
  for (const std::size_t n : axes_) count[n] = shape()[n].size;
  if (80.0 * static_cast<double>(count[axes_[0]] * count[axes_[1]]) > available_memory())
    return true;
  const std::vector<double> taken = read_unpacked(*stored_.file, stored_.path, entry_, count);
  ArrayFile::Index other = entry_;
  for (other[axis] = 0; other[axis] < entry_[axis]; ++other[axis]) {
    if (read_unpacked(*stored_.file, stored_.path, other, count) != taken) return true;
  }
  return false;
}

std::vector<double> StoredField::read(const std::array<Range, 2>& block) const {
  ArrayFile::Index start = entry_;
  ArrayFile::Index count(start.size(), 1);
  for (int axis = 0; axis < 2; ++axis) {
    start[axes_[axis]] = block[axis].first;
    count[axes_[axis]] = block[axis].count;
  }
  std::vector<double> values = read_unpacked(*stored_.file, stored_.path, start, count);
  if (axes_[0] < axes_[1]) to_row_major({count[axes_[1]], count[axes_[0]]}, values.data());
  return values;
}

}  // namespace ierk::program
