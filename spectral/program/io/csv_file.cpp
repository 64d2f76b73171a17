#include <array>
#include <ierk/message.hpp>
#include <set>

#include "io/plain_files.hpp"
#include "io/sheet.hpp"
#include "io/text_file.hpp"
#include "platform/console.hpp"

namespace ierk::program {
namespace {

/// pandas labels its rows and columns with 0, 1, 2 and so on.
bool counts_from_zero(const std::vector<double>& values) {
  double next = 0;
  return std::ranges::all_of(values, [&](double value) { return value == next++; });
}

/// Whether the values rise or fall in even steps, as labels and coordinates do and no periodic
/// field does.
bool is_ramp(std::span<const double> values) {
  if (values.size() < 4) return false;
  const double step = (values.back() - values[0]) / static_cast<double>(values.size() - 1);
  double even = values[0] - step;
  return std::ranges::all_of(values, [&](double value) {
    return std::abs(value - (even += step)) < 0.05 * std::abs(step);
  });
}

/// Refuses a matrix in which two of the first columns run through the points of a grid.
void require_no_points(const Sheet& sheet, const std::string& name) {
  const std::size_t count = std::min<std::size_t>(sheet.rows[0].size(), 4);
  for (std::size_t second = 1; second < count; ++second) {
    for (std::size_t first = 0; first < second; ++first) {
      std::array<std::set<double>, 2> places;
      std::set<std::pair<double, double>> points;
      for (const std::vector<double>& row : sheet.rows) {
        if (std::isnan(row[first] + row[second])) return;
        points.emplace(*places[0].insert(row[first]).first, *places[1].insert(row[second]).first);
      }
      require(std::min(places[0].size(), places[1].size()) < 4 ||
                  points.size() < sheet.rows.size() ||
                  points.size() < places[0].size() * places[1].size(),
              name, " looks like a list of points, with the coordinates in columns ", first + 1,
              " and ", second + 1,
              "; give it a header that names those just x and y, and is parted as the numbers are");
    }
  }
}

/// Takes the labels off a matrix whose edges are not both coordinates.
void remove_labels(Sheet& sheet, const std::string& name) {
  std::vector<std::vector<double>>& rows = sheet.rows;
  if (rows.size() < 2 || rows[0].size() < 2) return;
  // Without an index, pandas still writes the columns' numbers above them.
  if (counts_from_zero(rows[0])) {
    require(std::ranges::count(rows, rows[0]) == 1 || rows[1] == rows[0], name,
            ": the labels of its columns come again further down; save one matrix in a file");
    rows.erase(rows.begin());
  } else {
    require(!is_ramp(std::span(rows[0]).subspan(1)) || is_ramp(std::span(rows[1]).subspan(1)), name,
            ": its first row runs in even steps, as labels or coordinates do; take it out, or for ",
            "coordinates along both edges, leave the corner empty");
  }
  const bool has_empty_corner = !sheet.header.empty() && sheet.header[0].empty();
  if (!has_empty_corner && (!is_ramp(sheet.column(0)) || is_ramp(sheet.column(1)))) return;
  warn(name, ": its first column is taken for labels of the rows, and is left out");
  for (std::vector<double>& row : rows) row.erase(row.begin());
}

Dimension add_coordinate(Listing& listing, const std::string& variable, const std::string& axis,
                         const std::vector<double>& places) {
  Dimension dimension{axis, places.size(), variable};
  listing.arrays[variable] = array_in_memory({dimension}, places);
  return dimension;
}

Listing list_points(const Sheet& sheet, const std::string& name) {
  const std::array columns{sheet.column_of("x"), sheet.column_of("y")};
  std::array<std::vector<double>, 2> places;
  for (int axis = 0; axis < 2; ++axis) {
    require(sheet.objections[columns[axis]].empty(), sheet.objections[columns[axis]]);
    for (const std::vector<double>& row : sheet.rows) {
      places[axis].push_back(row[columns[axis]]);
      require(std::isfinite(places[axis].back()), name, ": ", "xy"[axis],
              " is missing or not a number in row ", places[axis].size(), " of the numbers");
    }
    std::ranges::sort(places[axis]);
    places[axis].erase(std::unique(places[axis].begin(), places[axis].end()), places[axis].end());
  }
  require(places[0].size() * places[1].size() == sheet.rows.size(), name, " has ",
          sheet.rows.size(), " points, but its ", places[0].size(), " values of x and ",
          places[1].size(), " of y need each point of their grid once");
  Listing listing;
  const std::vector shape{add_coordinate(listing, "y", "y", places[1]),
                          add_coordinate(listing, "x", "x", places[0])};
  for (std::size_t column = 0; column < sheet.header.size(); ++column) {
    const std::string& variable = sheet.header[column];
    if (variable.empty() || lowercase(variable) == "x" || lowercase(variable) == "y") continue;
    std::vector<double> numbers(sheet.rows.size(), NAN);
    for (const std::vector<double>& row : sheet.rows) {
      const auto index = [&](int axis) {
        return std::ranges::lower_bound(places[axis], row[columns[axis]]) - places[axis].begin();
      };
      numbers[index(1) * places[0].size() + index(0)] = row[column];
    }
    const bool is_repeated = listing.arrays.contains(variable);
    ListedArray& array = listing.arrays[variable] = array_in_memory(shape, std::move(numbers));
    array.objection = is_repeated ? concat(name, " has several columns named ", variable)
                                  : sheet.objections[column];
  }
  return listing;
}

Listing list_matrix(Sheet& sheet, const std::string& name) {
  std::vector<double> labels;  // of the columns, after the corner
  for (std::size_t n = 1; n < sheet.header.size(); ++n) {
    if (const auto label = parse_cell(sheet.header[n])) labels.push_back(*label);
  }
  const bool has_edges = !labels.empty() && labels.size() + 1 == sheet.header.size();
  if (!has_edges) remove_labels(sheet, name);

  std::vector<double> numbers;
  for (const std::vector<double>& row : sheet.rows)
    numbers.insert(numbers.end(), row.begin() + (has_edges ? 1 : 0), row.end());
  std::vector<Dimension> shape{{"", sheet.rows.size()}, {"", numbers.size() / sheet.rows.size()}};
  Listing listing;
  if (has_edges && !(counts_from_zero(labels) && counts_from_zero(sheet.column(0)))) {
    const std::string corner = lowercase(sheet.header[0]).substr(0, 1);  // It names the rows.
    const bool is_named = corner == "x" || corner == "y";
    shape = {
        add_coordinate(listing, "(rows)", is_named ? corner : "", sheet.column(0)),
        add_coordinate(listing, "(columns)", is_named ? (corner == "x" ? "y" : "x") : "", labels)};
  }
  listing.arrays[nameless_variable] = array_in_memory(shape, std::move(numbers));
  return listing;
}

}  // namespace

Listing list_text(const std::filesystem::path& path) {
  const std::string name = path.string();
  const std::string text = read_text(path, std::size_t{1} << 31U);
  if (Listing listing = list_octave(name, text); !listing.arrays.empty()) return listing;
  Sheet sheet = read_sheet(name, text);
  if (sheet.lists_points()) return list_points(sheet, name);
  require_no_points(sheet, name);
  require(sheet.objections[0].empty(), sheet.objections[0]);
  return list_matrix(sheet, name);
}

}  // namespace ierk::program
