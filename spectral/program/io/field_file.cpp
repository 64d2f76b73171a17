#include "io/field_file.hpp"

#include <ierk/checks.hpp>
#include <iomanip>
#include <numeric>

#include "platform/console.hpp"

namespace ierk::program {
namespace {

/// Where the stored points of one axis lie in the box.
struct Placement {
  std::vector<int> order;  ///< the stored index of each point, from the lowest coordinate up
  double origin = 0;
};

/// How the field runs at the two ends of an axis. All are norms over a line of points.
struct Ends {
  double gap;   ///< from the last line to the first
  double step;  ///< the largest between other neighbours there
  double size;

  [[nodiscard]] bool differ() const { return gap > 1e-4 * size + 0.01 * step; }
  [[nodiscard]] bool clearly_repeat() const { return step > 1e-4 * size && gap <= 0.01 * step; }
  [[nodiscard]] bool jump() const { return gap > 1e-4 * size + 5 * step; }
};

Ends ends_of(const StoredField& stored, int axis, const std::vector<int>& order) {
  const auto line = [&](std::size_t place) {
    std::array<Range, 2> block;
    block[axis] = {order[place], 1};
    block[1 - axis] = {0, static_cast<int>(stored.dimension(1 - axis).size)};
    return stored.read(block);
  };
  const auto distance = [](const std::vector<double>& a, const std::vector<double>& b) {
    return std::sqrt(std::inner_product(a.begin(), a.end(), b.begin(), 0.0, std::plus(),
                                        [](double p, double q) { return (p - q) * (p - q); }));
  };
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

Placement place_axis(const StoredField& stored, int axis, const Grid& grid) {
  const char letter = "xy"[axis];
  const double length = grid.length[axis];
  const auto size = static_cast<double>(stored.dimension(axis).size);
  Placement placement{std::vector<int>(stored.dimension(axis).size)};
  std::vector<int>& order = placement.order;
  std::iota(order.begin(), order.end(), 0);
  const std::vector<double> places = stored.coordinates(axis);
  const std::string subject = concat(stored.name(), ": the coordinate ", letter);
  const double spacing = places.empty() ? NAN : sort_evenly(subject, places, order);
  const double first = places.empty() ? NAN : places[order[0]];
  const auto spans_box = [&](double cells) {
    return std::abs(cells * spacing - length) <=
           std::clamp(1e-4 * length, 0.02 * spacing, 0.4 * spacing);
  };

  const Ends ends = ends_of(stored, axis, order);
  const bool is_centred = std::abs(first / spacing - std::floor(first / spacing) - 0.5) < 0.01;
  if (!places.empty() && spans_box(size - 1)) {
    require(
        !ends.differ(), subject, " includes both ends of the box, but the field differs there; ",
        "if the last point is not meant to repeat the first, the box is ", size * spacing, " long");
    order.pop_back();
  } else if ((places.empty() || (!spans_box(size) && !is_centred)) &&
             (ends.clearly_repeat() || (size == grid.points[axis] + 1 && !ends.differ()))) {
    warn(stored.name(), ": its last point along ", letter,
         " repeats the first, and is taken for the ",
         "far end of the box; coordinates in the file that span the box would settle it");
    order.pop_back();
  } else if (ends.jump()) {
    warn(stored.name(), ": the field is not periodic in ", letter);
  }
  if (places.empty()) return placement;

  const auto cells = static_cast<double>(order.size());
  const bool is_stretched = !spans_box(cells);
  if (is_stretched) {
    warn(stored.name(), ": its box is ", concat(std::setprecision(10), cells * spacing),
         " long in ", letter, ", and is stretched to ", length,
         "; set grid.length to keep its size");
  }
  double offset =
      is_stretched && spacing == 1 && first == 1 ? 0 : first / spacing;  // a count from 1
  // Coordinates are often rounded, and then the nearest half cell is what they mean.
  if (std::abs(2 * offset - std::round(2 * offset)) < 0.02) offset = std::round(2 * offset) / 2;
  placement.origin = std::fmod(offset, cells) * length / cells;
  return placement;
}

std::vector<double> read_rows(const StoredField& stored, const std::array<Placement, 2>& placements,
                              Range rows) {
  if (rows.count == 0) return {};
  const std::span wanted = std::span(placements[1].order).subspan(rows.first, rows.count);
  const auto [low, high] = std::ranges::minmax(wanted);
  const std::size_t width = stored.dimension(0).size;
  const std::vector<double> block =
      stored.read({Range{0, static_cast<int>(width)}, Range{low, high - low + 1}});
  std::vector<double> values;
  for (const int j : wanted) {
    for (const int i : placements[0].order) {
      require(std::isfinite(values.emplace_back(block[(j - low) * width + i])), stored.name(),
              " is missing or not finite at x index ", i, ", y index ", j);
    }
  }
  return values;
}

}  // namespace

FileField read_field(const FieldRequest& request, const Domain& domain) {
  const Communicator& communicator = domain.communicator();
  std::optional<StoredField> stored;
  std::array<Placement, 2> placements;
  Grid grid{.length = domain.grid().length, .dealias = false};
  communicator.together([&] {
    stored.emplace(request);
    for (int axis = 0; axis < 2; ++axis) {
      placements[axis] = place_axis(*stored, axis, domain.grid());
      grid.points[axis] = static_cast<int>(placements[axis].order.size());
    }
    constexpr double bytes_per_point = 100;
    require(bytes_per_point * grid.points[0] * grid.points[1] / communicator.size() <
                available_memory(),
            stored->name(), " is too large for this machine's memory");
  });
  const Domain source(grid, {domain.threads(), communicator, Planning::reproducible});
  std::vector<double> values;
  communicator.together([&] { values = read_rows(*stored, placements, source.rows()); });
  double mean = 0;
  const Field whole = source.transform(values, &mean);
  const std::array origin{placements[0].origin, placements[1].origin};
  return {shifted(domain.resample(whole), origin), mean, shifted(whole, origin)};
}

std::optional<Provenance> read_provenance(const FieldRequest& request) {
  const std::unique_ptr<ArrayFile> file = open_array_file(request.file);
  const auto is_of = [&](const char* attribute, double newest) {
    const std::vector<double> format = file->numbers(attribute, "");
    if (format.empty()) return false;
    require(format[0] <= newest, request.file.string(), " has format ", format[0],
            ", from a newer ierk");
    return true;
  };
  const bool is_ensemble = is_of("ierk_ensemble_format", ensemble_format);
  if (!is_ensemble && !is_of("ierk_snapshot_format", snapshot_format)) return std::nullopt;
  const StoredField stored(request);
  Provenance found{file->text("ierk_case", ""), stored.time().value_or(HUGE_VAL),
                   file->numbers("mean_flow", ""), file->variables()};
  if (is_ensemble && std::ranges::count(found.variables, "_mean_flow") > 0 &&
      file->shape("_mean_flow").size() == 2 && stored.entry().size() == 4) {
    found.mean_flow.resize(2);
    file->read("_mean_flow", {stored.entry()[0], 0}, {1, 2}, found.mean_flow.data());
    if (std::isnan(found.mean_flow[0])) found.mean_flow.clear();
  }
  return found;
}

}  // namespace ierk::program
