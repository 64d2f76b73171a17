#include "io/field_file.hpp"

#include "io/netcdf_file.hpp"
#include "platform/console.hpp"
#include "platform/machine.hpp"

namespace ierk::program {
namespace {

/// A variable of two dimensions, after any others such as time, of which it takes the last entry.
class StoredField {
 public:
  StoredField(const std::filesystem::path& path, const std::string& variable)
      : name_(path.string()),
        file_(path),
        variable_(spelling_of(variable)),
        shape_(file_.shape(variable_)) {
    for (const double format : file_.numbers("ierk_snapshot_format")) {
      require(format <= snapshot_format, name_, " has format ", format, ", from a newer ierk");
    }
    require(shape_.size() >= 2, name_, ": ", variable_, " needs two dimensions, x and y");
    require(file_.holds_reals(variable_), name_, ": ", variable_, " must be float or double");
    for (const Dimension& dimension : shape_)
      require(dimension.size > 0, name_, ": ", variable_, " is empty");
    find_axes();
  }

  /// Checks the file's coordinates, if it has any, against the box.
  [[nodiscard]] Grid grid(const std::array<double, 2>& length) const {
    Grid result{.length = length, .dealias = false};
    for (int axis = 0; axis < 2; ++axis) {
      const auto& [name, size] = shape_[axes_[axis]];
      require(size >= 4 && size <= 65536, name_, ": ", name, " has ", size,
              " points, not 4 to 65536");
      result.points[axis] = static_cast<int>(size);
      check_coordinate(name, size, length[axis]);
    }
    return result;
  }

  [[nodiscard]] std::vector<double> read(Range rows) const {
    if (rows.count == 0) return {};
    const std::size_t width = shape_[axes_[0]].size;
    NetcdfFile::Index start;
    for (const Dimension& dimension : shape_) start.push_back(dimension.size - 1);
    NetcdfFile::Index count(start.size(), 1);
    start[axes_[0]] = 0;
    count[axes_[0]] = width;
    start[axes_[1]] = rows.first;
    count[axes_[1]] = rows.count;
    std::vector<double> stored(width * rows.count);
    file_.read(variable_, start, count, stored.data());

    const std::vector<double> holes{attribute("_FillValue", NAN), attribute("missing_value", NAN)};
    const double scale = attribute("scale_factor", 1);
    const double offset = attribute("add_offset", 0);
    std::vector<double> values(stored.size());
    for (std::size_t p = 0; p < values.size(); ++p) {
      const double value = stored[axes_[0] > axes_[1] ? p : p % width * rows.count + p / width];
      require(std::abs(value) < 9e36 && value != holes[0] && value != holes[1], name_, ": ",
              variable_, " is missing or not finite at x index ", p % width, ", y index ",
              rows.first + p / width);
      values[p] = scale * value + offset;
    }
    return values;
  }

 private:
  [[nodiscard]] std::string spelling_of(const std::string& variable) const {
    std::string found = variable;
    for (const std::string& name : file_.variables()) {
      if (name == variable) return name;
      if (lowercase(name) == lowercase(variable)) found = name;
    }
    return found;
  }

  [[nodiscard]] double attribute(const char* name, double fallback) const {
    const std::vector<double> values = file_.numbers(name, variable_);
    return values.empty() ? fallback : values[0];
  }

  void find_axes() {
    const auto place_of = [&](std::initializer_list<const char*> starts) {
      const auto matches = [&](const Dimension& dimension) {
        return std::any_of(starts.begin(), starts.end(),
                           [&](const char* s) { return lowercase(dimension.name).starts_with(s); });
      };
      return static_cast<std::size_t>(std::find_if(shape_.begin(), shape_.end(), matches) -
                                      shape_.begin());
    };
    axes_ = {place_of({"x", "nx", "lon"}), place_of({"y", "ny", "lat"})};
    if (std::max(axes_[0], axes_[1]) < shape_.size()) return;
    axes_ = {shape_.size() - 1, shape_.size() - 2};
    warn(name_, ": taking ", shape_[axes_[0]].name, " for x and ", shape_[axes_[1]].name,
         " for y; name the dimensions x and y to choose");
  }

  void check_coordinate(const std::string& name, std::size_t size, double length) const {
    const std::vector<std::string> names = file_.variables();
    if (std::find(names.begin(), names.end(), name) == names.end() || file_.shape(name).size() != 1)
      return;
    std::vector<double> places(size);
    file_.read(name, {0}, {size}, places.data());
    const double span = places.back() - places.front();
    const double period = span * static_cast<double>(size) / static_cast<double>(size - 1);
    require(span > 0, name_, ": the coordinate ", name, " must ascend");
    require(std::abs(span / length - 1) > 1e-6, name_, ": the coordinate ", name,
            " includes both ends of the box; leave out the last point, which repeats the first");
    if (std::abs(period / length - 1) > 1e-4) {
      warn(name_, ": its box is ", period, " long in ", name, ", and is stretched to ", length);
    }
  }

  std::string name_;
  NetcdfFile file_;
  std::string variable_;
  std::vector<Dimension> shape_;
  std::array<std::size_t, 2> axes_ = {};  ///< where x and y are in the shape
};

}  // namespace

Field read_field(const std::filesystem::path& path, const std::string& variable,
                 const Domain& domain, double& mean) {
  const Communicator& communicator = domain.communicator();
  std::optional<StoredField> stored;
  Grid grid;
  communicator.together([&] {
    grid = stored.emplace(path, variable).grid(domain.grid().length);
    constexpr double bytes_per_point = 100;
    require(bytes_per_point * grid.points[0] * grid.points[1] / communicator.size() <
                available_memory(),
            path.string(), " is too large for this machine's memory");
  });
  const Domain source(grid, {domain.threads(), communicator, Planning::reproducible});
  std::vector<double> values;
  communicator.together([&] { values = stored->read(source.rows()); });
  return domain.resample(source.transform(values, &mean));
}

}  // namespace ierk::program
