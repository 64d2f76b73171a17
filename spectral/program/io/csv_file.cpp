#include <array>
#include <charconv>
#include <ierk/message.hpp>
#include <map>
#include <set>

#include "io/plain_files.hpp"
#include "io/text_file.hpp"
#include "platform/console.hpp"

namespace ierk::program {
namespace {

using Cells = std::vector<std::string>;

/// The first of these that the line holds, or else a space.
char separator_of(std::string_view line) {
  for (const char candidate : {';', '\t', '|', ','}) {
    if (line.find(candidate) != std::string_view::npos) return candidate;
  }
  return ' ';
}

/// Without quotes and the spaces around each cell, and without empty cells at the end.
Cells cells_of(std::string_view line, char separator) {
  Cells cells(1);
  bool is_quoted = false;
  for (const char c : line) {
    if (c == '"') {
      is_quoted = !is_quoted;
    } else if (c == separator && !is_quoted) {
      if (separator != ' ' || !cells.back().empty()) cells.emplace_back();
    } else if (!cells.back().empty() || (c != ' ' && c != '\t')) {
      cells.back() += c;
    }
  }
  for (std::string& cell : cells) cell.erase(cell.find_last_not_of(" \t") + 1);
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
  return cells;
}

/// A comma that is left within a cell is a decimal one.
std::optional<double> number_of(std::string cell) {
  std::ranges::replace(cell, ',', '.');
  std::ranges::replace_if(
      cell, [](char c) { return c == 'd' || c == 'D'; }, 'e');  // as in Fortran
  if (cell.starts_with("−")) cell = replace_all(cell, "−", "-");
  double value = 0;
  const char* last = cell.data() + cell.size();
  const auto [end, error] =
      std::from_chars(cell.data() + (cell.starts_with('+') ? 1 : 0), last, value);
  return error == std::errc() && end == last ? std::optional(value) : std::nullopt;
}

struct Sheet {
  Cells header;  ///< the line of words just above the numbers, if any
  std::vector<std::vector<double>> rows;

  [[nodiscard]] std::size_t column_of(const char* name) const {
    return std::ranges::find(header, name, lowercase) - header.begin();
  }
  [[nodiscard]] std::vector<double> column(std::size_t place) const {
    std::vector<double> values(rows.size());
    std::ranges::transform(rows, values.begin(), [=](const auto& row) { return row[place]; });
    return values;
  }
  [[nodiscard]] bool lists_points() const {
    return std::max(column_of("x"), column_of("y")) < header.size();
  }
};

/// Words, or the coordinates of a matrix's columns after a corner that is empty or names an axis.
bool is_heading(const Cells& cells) {
  const auto starts_with_number = [](const std::string& cell) {
    return number_of(cell.substr(0, cell.find_first_of(" \t"))).has_value();
  };
  const auto is_numbers = [&](const std::string& cell) {  // perhaps several, which is a fault
    return starts_with_number(cell) && number_of(cell.substr(cell.find_last_of(" \t") + 1));
  };
  const auto numbers = std::ranges::count_if(cells, is_numbers);
  if (is_numbers(cells[0])) return false;
  return numbers < std::ssize(cells) - 1 || numbers == 0 || cells[0].empty() ||
         cells[0].find_first_of("xyXY") == 0;
}

Sheet read_sheet(const std::filesystem::path& path) {
  const std::string text = read_text(path, std::size_t{1} << 31U);
  // Titles and comments come first, so the end tells best how the cells are parted.
  const std::size_t end = text.find_last_of("0123456789");
  require(end != std::string::npos, path.string(), " holds no numbers");
  const std::size_t start = text.rfind('\n', end) + 1;
  const char separator = separator_of(std::string_view(text).substr(start, end - start));
  Sheet sheet;
  std::istringstream lines(text);
  std::set<char> marks;
  int number = 0;
  for (std::string line; ++number, std::getline(lines, line);) {
    const bool is_comment = line.starts_with('#') || line.starts_with('%');
    const Cells cells = cells_of(is_comment ? line.substr(1) : line, separator);
    if (cells.empty() || (is_comment && !sheet.rows.empty())) continue;
    const auto word =
        std::ranges::find_if(cells, [](const std::string& cell) { return !number_of(cell); });
    if (is_comment || (sheet.rows.empty() && is_heading(cells))) {
      // A row of units may follow the names.
      if (!sheet.lists_points() || Sheet{cells, {}}.lists_points()) sheet.header = cells;
      for (std::string& name : sheet.header) name = replace_all(name, " ", "");
      continue;
    }
    // A list of points may have columns of text; they count as missing if they are asked for.
    if (word != cells.end() && !sheet.lists_points()) {
      refuse(path.string(), ':', number, ": column ", word - cells.begin() + 1, " holds \"",
             word->substr(0, 40), "\", not a number");
    }
    const std::size_t width = sheet.rows.empty() ? cells.size() : sheet.rows[0].size();
    require(cells.size() == width, path.string(), ':', number, ": this row has ", cells.size(),
            " numbers, and the first has ", width);
    std::vector<double>& row = sheet.rows.emplace_back();
    for (const std::string& cell : cells) {
      if (std::isnan(row.emplace_back(number_of(cell).value_or(NAN)))) continue;
      for (const char mark : {'.', ','}) {
        if (cell.find(mark) != std::string::npos) marks.insert(mark);
      }
    }
    require(marks.size() < 2 || sheet.lists_points(), path.string(), ':', number,
            ": the numbers so far have both points and commas in them; use one decimal mark, and ",
            "none for thousands");
  }
  require(!sheet.rows.empty(), path.string(), " holds no rows of numbers");
  return sheet;
}

/// As the labels do that pandas gives to rows and columns.
bool counts_from_zero(const std::vector<double>& values) {
  double next = 0;
  return std::ranges::all_of(values, [&](double value) { return value == next++; });
}

/// Whether they rise or fall in even steps, as labels and coordinates do and no periodic field
/// does.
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

class CsvFile final : public ArrayFile {
 public:
  explicit CsvFile(const std::filesystem::path& path) {
    Sheet sheet = read_sheet(path);
    if (sheet.header.size() != sheet.rows[0].size()) sheet.header.clear();  // a title
    if (sheet.lists_points()) {
      take_points(sheet, {sheet.column_of("x"), sheet.column_of("y")}, path.string());
    } else {
      require_no_points(sheet, path.string());
      take_matrix(sheet, path.string());
    }
  }

  [[nodiscard]] std::vector<std::string> variables() const override {
    std::vector<std::string> names;
    for (const auto& entry : arrays_) names.push_back(entry.first);
    return names;
  }

  [[nodiscard]] std::vector<Dimension> shape(const std::string& name) const override {
    return arrays_.at(name).shape;
  }

  void read(const std::string& name, const Index& start, const Index& count,
            double* values) const override {
    const auto& [shape, numbers] = arrays_.at(name);
    const std::size_t first_row = shape.size() == 2 ? start[0] : 0;
    for (std::size_t row = 0; row < (shape.size() == 2 ? count[0] : 1); ++row)
      values = std::copy_n(&numbers[(first_row + row) * shape.back().size + start.back()],
                           count.back(), values);
  }

 private:
  struct Array {
    std::vector<Dimension> shape;
    std::vector<double> numbers;
  };

  Dimension add_coordinate(const std::string& variable, const std::string& axis,
                           std::vector<double> places) {
    Dimension dimension{axis, places.size(), variable};
    arrays_[variable] = {{dimension}, std::move(places)};
    return dimension;
  }

  void take_points(const Sheet& sheet, const std::array<std::size_t, 2>& columns,
                   const std::string& name) {
    std::array<std::vector<double>, 2> places;
    for (int axis = 0; axis < 2; ++axis) {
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
    const std::vector shape{add_coordinate("y", "y", places[1]),
                            add_coordinate("x", "x", places[0])};
    for (std::size_t column = 0; column < sheet.header.size(); ++column) {
      if (sheet.header[column].empty() || arrays_.contains(lowercase(sheet.header[column])))
        continue;
      Array& array =
          arrays_[sheet.header[column]] = {shape, std::vector<double>(sheet.rows.size(), NAN)};
      for (const std::vector<double>& row : sheet.rows) {
        const auto index = [&](int axis) {
          return std::ranges::lower_bound(places[axis], row[columns[axis]]) - places[axis].begin();
        };
        array.numbers[index(1) * places[0].size() + index(0)] = row[column];
      }
    }
  }

  void take_matrix(Sheet& sheet, const std::string& name) {
    std::vector<double> labels;  // of the columns, after the corner
    for (std::size_t n = 1; n < sheet.header.size(); ++n) {
      if (const auto label = number_of(sheet.header[n])) labels.push_back(*label);
    }
    const bool has_edges = !labels.empty() && labels.size() + 1 == sheet.header.size();
    if (!has_edges) remove_labels(sheet, name);

    Array matrix{{{"", sheet.rows.size()}, {"", sheet.rows[0].size() - (has_edges ? 1 : 0)}}};
    std::vector<double> edge;
    for (const std::vector<double>& row : sheet.rows) {
      edge.push_back(row[0]);
      matrix.numbers.insert(matrix.numbers.end(), row.begin() + (has_edges ? 1 : 0), row.end());
    }
    if (has_edges && !(counts_from_zero(labels) && counts_from_zero(edge))) {
      const std::string corner = lowercase(sheet.header[0]).substr(0, 1);  // it names the rows
      const bool is_named = corner == "x" || corner == "y";
      matrix.shape = {
          add_coordinate("(rows)", is_named ? corner : "", edge),
          add_coordinate("(columns)", is_named ? (corner == "x" ? "y" : "x") : "", labels)};
    }
    arrays_[nameless_variable] = std::move(matrix);
  }

  std::map<std::string, Array> arrays_;
};

}  // namespace

std::unique_ptr<ArrayFile> open_csv(const std::filesystem::path& path) {
  return std::make_unique<CsvFile>(path);
}

}  // namespace ierk::program
