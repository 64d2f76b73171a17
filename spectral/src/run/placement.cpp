// Works out where the stored points of a plane lie in the box.
#include <ierk/checks.hpp>
#include <ierk/field_input.hpp>
#include <ierk/message.hpp>
#include <iomanip>
#include <numeric>

namespace ierk {
namespace {

/// Where the stored points of one axis lie in the box.
struct Placement {
  std::vector<int> order;  ///< the stored index of each point, from the lowest coordinate up
  double origin = 0;
};

/// How the field behaves at the two ends of an axis. Each number is a norm over a line of points.
struct Ends {
  double gap;   ///< This is the difference between the last line and the first.
  double step;  ///< This is the largest difference between other neighbours near the ends.
  double size;

  [[nodiscard]] bool differ() const { return gap > 1e-4 * size + 0.01 * step; }
  [[nodiscard]] bool clearly_repeat() const { return step > 1e-4 * size && gap <= 0.01 * step; }
  [[nodiscard]] bool jump() const { return gap > 1e-4 * size + 5 * step; }
};

/// Reads the line of values at one stored index of an axis.
std::vector<double> line_of(const StoredPlane& stored, int axis, int index) {
  std::array<Range, 2> block;
  block[axis] = {index, 1};
  block[1 - axis] = {0, static_cast<int>(stored.size[1 - axis])};
  return stored.read(block);
}

double distance(const std::vector<double>& a, const std::vector<double>& b) {
  return std::sqrt(std::inner_product(a.begin(), a.end(), b.begin(), 0.0, std::plus(),
                                      [](double p, double q) { return (p - q) * (p - q); }));
}

Ends ends_of(const StoredPlane& stored, int axis, const std::vector<int>& order) {
  const auto line = [&](std::size_t place) { return line_of(stored, axis, order[place]); };
  const std::vector<double> first = line(0);
  const std::vector<double> second = line(1);
  const std::vector<double> last = line(order.size() - 1);
  const std::vector<double> zero(first.size());
  return {distance(last, first),
          std::max({distance(first, second), distance(second, line(2)),
                    distance(last, line(order.size() - 2))}),
          std::max({distance(first, zero), distance(line(order.size() / 4), zero),
                    distance(line(order.size() / 2), zero)})};
}

/// Counts the lines at the end that repeat those at the start, if there are two or more. A field
/// that is flat there, or that has this period throughout, has none.
std::size_t ghost_lines(const StoredPlane& stored, int axis, const std::vector<int>& order) {
  const auto gap = [&](std::size_t one, std::size_t other) {
    return distance(line_of(stored, axis, order[one]), line_of(stored, axis, order[other]));
  };
  const double step = gap(0, 1);
  if (!(step > 1e-8 * ends_of(stored, axis, order).size)) return 0;
  const auto repeats = [&](std::size_t count) {
    for (std::size_t n = 0; n < count; ++n) {
      if (!(gap(n, order.size() - count + n) <= 1e-4 * step)) return false;
    }
    return true;
  };
  for (std::size_t count = 2; count <= std::min<std::size_t>(16, order.size() / 3); ++count) {
    if (repeats(count)) return repeats(order.size() - count) ? 0 : count;
  }
  return 0;
}

/// Sorts `order` by the coordinates, and returns their spacing.
double sort_evenly(const std::string& subject, const std::vector<double>& places,
                   std::vector<int>& order) {
  require(std::ranges::all_of(places, [](double place) { return std::isfinite(place); }), subject,
          " has a missing value");
  std::ranges::sort(order, {}, [&](int index) { return places[index]; });
  const double first = places[order.front()];
  const double spacing = (places[order.back()] - first) / static_cast<double>(order.size() - 1);
  for (std::size_t n = 0; n < order.size(); ++n) {
    const double even = first + static_cast<double>(n) * spacing;
    require(spacing > 0 && std::abs(places[order[n]] - even) <= 0.02 * spacing, subject,
            " is not evenly spaced: it has ", places[order[n]], " where ", even,
            " is due; interpolate the field to an even grid first");
  }
  return spacing;
}

Placement place_axis(const StoredPlane& stored, int axis, const Grid& grid,
                     const Warn& on_warning) {
  const auto warn = [&](const auto&... words) { on_warning(concat(words...), concat(words...)); };
  const char letter = "xy"[axis];
  const double length = grid.length[axis];
  const auto size = static_cast<double>(stored.size[axis]);
  Placement placement{std::vector<int>(stored.size[axis])};
  std::vector<int>& order = placement.order;
  std::iota(order.begin(), order.end(), 0);
  const std::vector<double>& places = stored.coordinates[axis];
  const std::string subject = concat(stored.name, ": the coordinate ", letter);
  const double spacing = places.empty() ? NAN : sort_evenly(subject, places, order);
  const double first = places.empty() ? NAN : places[order[0]];
  const auto spans_box = [&](double cells) {
    return std::abs(cells * spacing - length) <=
           std::clamp(1e-4 * length, 0.02 * spacing, 0.4 * spacing);
  };

  const Ends ends = ends_of(stored, axis, order);
  const bool is_centred = std::abs(first / spacing - std::floor(first / spacing) - 0.5) < 0.01;
  if (const std::size_t ghosts = spans_box(size) ? 0 : ghost_lines(stored, axis, order)) {
    order.resize(order.size() - ghosts);
    if (places.empty()) {
      warn(stored.name, ": its last ", ghosts, " points along ", letter, " repeat its first, and ",
           "are dropped as ghost cells. The first point is put at ", letter,
           " = 0; give coordinates if it lies elsewhere");
    }
  } else if (!places.empty() && spans_box(size - 1)) {
    require(
        !ends.differ(), subject, " includes both ends of the box, but the field differs there; ",
        "if the last point is not meant to repeat the first, the box is ", size * spacing, " long");
    order.pop_back();
  } else if ((places.empty() || (!spans_box(size) && !is_centred)) &&
             (ends.clearly_repeat() || (size == grid.points[axis] + 1 && !ends.differ()))) {
    warn(stored.name, ": its last point along ", letter,
         " repeats the first, and is taken for the ",
         "far end of the box; coordinates that span the box would settle it");
    order.pop_back();
  } else if (ends.jump()) {
    warn(stored.name, ": the field is not periodic in ", letter);
  }
  if (places.empty()) return placement;

  const auto cells = static_cast<double>(order.size());
  const bool is_stretched = !spans_box(cells);
  if (is_stretched) {
    warn(stored.name, ": its box is ", concat(std::setprecision(10), cells * spacing), " long in ",
         letter, ", and is stretched to ", length, "; set grid.length to keep its size");
  }
  // Coordinates 1, 2, 3, ... only count the points.
  double offset = is_stretched && spacing == 1 && first == 1 ? 0 : first / spacing;
  // Coordinates are often rounded, and then the nearest half cell is what they mean.
  double rounding = 1e-9;
  for (std::size_t n = 0; n < order.size(); ++n) {
    const double cell = (places[order[n]] - first) / spacing;
    rounding = std::max(rounding, 8 * std::abs(cell - static_cast<double>(n)));
  }
  if (std::abs(2 * offset - std::round(2 * offset)) < std::min(rounding, 0.02))
    offset = std::round(2 * offset) / 2;
  placement.origin = std::fmod(offset, cells) * length / cells;
  return placement;
}

std::vector<double> read_rows(const StoredPlane& stored, const std::array<Placement, 2>& placements,
                              Range rows) {
  if (rows.count == 0) return {};
  const std::span wanted = std::span(placements[1].order).subspan(rows.first, rows.count);
  const auto [low, high] = std::ranges::minmax(wanted);
  const std::size_t width = stored.size[0];
  const std::vector<double> block =
      stored.read({Range{0, static_cast<int>(width)}, Range{low, high - low + 1}});
  std::vector<double> values;
  for (const int j : wanted) {
    for (const int i : placements[0].order) {
      require(std::isfinite(values.emplace_back(block[(j - low) * width + i])), stored.name,
              " is missing or not finite at x index ", i, ", y index ", j);
    }
  }
  return values;
}

}  // namespace

int axis_likeness(const std::string& name, int axis) {
  const std::string word = lowercase(name);
  const std::string letter(1, "xy"[axis]);
  if (word == letter || word == 'n' + letter || word.starts_with(axis == 0 ? "lon" : "lat"))
    return 2;
  const bool is_year = word.starts_with("year") || word.starts_with("yr");
  return !is_year && (word.starts_with(letter) || word.starts_with('n' + letter)) ? 1 : 0;
}

std::string jump_warning(const StoredPlane& plane) {
  std::vector<char> letters;
  for (int axis = 0; axis < 2; ++axis) {
    std::vector<int> order(plane.size[axis]);
    std::iota(order.begin(), order.end(), 0);
    if (ends_of(plane, axis, order).jump()) letters.push_back("xy"[axis]);
  }
  return letters.empty() ? "" : "the field is not periodic in " + join(letters, " and ");
}

GivenField place(const StoredPlane& plane, const Domain& domain, const Warn& warn) {
  const Communicator& communicator = domain.communicator();
  std::array<Placement, 2> placements;
  Grid grid{.length = domain.grid().length, .dealias = false};
  communicator.together([&] {
    for (int axis = 0; axis < 2; ++axis) {
      require(plane.size[axis] >= 4, plane.name, " has under 4 points along ", "xy"[axis]);
      placements[axis] = place_axis(plane, axis, domain.grid(), warn);
      grid.points[axis] = static_cast<int>(placements[axis].order.size());
    }
    constexpr double bytes_per_point = 100;
    require(bytes_per_point * grid.points[0] * grid.points[1] / communicator.size() <
                available_memory(),
            plane.name, " is too large for this machine's memory");
  });
  const Domain own(grid, {domain.threads(), communicator, Planning::reproducible, Backend::cpu});
  std::vector<double> values;
  communicator.together([&] { values = read_rows(plane, placements, own.rows()); });
  double mean = 0;
  Field field = own.transform(values, &mean);
  return {std::move(field), mean, {placements[0].origin, placements[1].origin}};
}

}  // namespace ierk
