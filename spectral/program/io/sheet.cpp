#include "io/sheet.hpp"

#include <array>
#include <cmath>
#include <utility>

#include "io/text_file.hpp"
#include "platform/console.hpp"

namespace ierk::program {
namespace {

using Cells = std::vector<std::string>;

/// Returns the first of the usual separators that the line holds, or else a space.
char separator_of(std::string_view line) {
  for (const char candidate : {';', '\t', '|', ','}) {
    if (line.find(candidate) != std::string_view::npos) return candidate;
  }
  return ' ';
}

/// Splits a line into cells. It drops quotes, the spaces around each cell, and empty cells at the
/// end.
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

constexpr const char* decimal_digits = "0123456789";
constexpr const char* advice_on_marks = "; use one decimal mark, and none for thousands";

/// Whether it is a number with a mark before a group of three digits, as in 1,013.5 or 1'013.
bool is_grouped_number(std::string cell) {
  for (const char* mark : {",", ".", "'", "’", "_", "\u2009", "\u202F"})
    cell = replace_all(cell, mark, " ");
  const Cells groups = cells_of(cell, ' ');
  return groups.size() > 1 && parse_cell(replace_all(cell, " ", "")) &&
         std::any_of(groups.begin() + 1, groups.end(), [](auto& one) { return one.size() == 3; });
}

/// Whether it is what NumPy, pandas, R or a spreadsheet writes for a missing value.
bool is_missing_cell(const std::string& cell) {
  constexpr std::array<std::string_view, 11> markers{
      "", "--", "na", "n/a", "<na>", "null", "none", "#n/a", "#num!", "#div/0!", "#value!"};
  return std::ranges::count(markers, lowercase(cell)) > 0;
}

/// A heading holds words, or the coordinates of a matrix's columns after a corner that is empty or
/// names an axis.
bool is_heading(const Cells& cells) {
  const auto is_numbers = [](const std::string& cell) {  // Several in a cell are refused later.
    const auto is_number = [](const std::string& word) {
      return parse_cell(word) || is_grouped_number(word);
    };
    return is_number(cell.substr(0, cell.find_first_of(" \t"))) &&
           is_number(cell.substr(cell.find_last_of(" \t") + 1));
  };
  const auto numbers = std::ranges::count_if(cells, is_numbers);
  if (is_numbers(cells[0])) return false;
  return numbers < std::ssize(cells) - 1 || numbers == 0 || cells[0].empty() ||
         cells[0].find_first_of("xyXY") == 0;
}

/// Whether it is a row of a matrix with several missing values, which could pass for a heading.
bool is_masked_row(const Cells& cells) {
  const auto missing = std::ranges::count_if(cells, is_missing_cell);
  return missing > 1 && std::ranges::all_of(cells, [](const std::string& cell) {
           return is_missing_cell(cell) || parse_cell(cell);
         });
}

/// How a group of cells uses points (index 0) and commas (index 1).
struct Marks {
  std::array<std::string, 2> example;  ///< the first cell with that mark, and its place
  /// Some cell shows that the mark is decimal, as 0.125 does and 1.125 does not.
  std::array<bool, 2> is_decimal = {};
  bool has_hundreds = false;  ///< some cell is three digits without a mark
  std::string objection;

  void add(const std::string& cell, bool is_number, const std::string& file_name, int line) {
    const auto place = [&] {
      return concat(file_name, ':', line, ": \"", cell.substr(0, 40), '"');
    };
    if (!is_number && objection.empty() && is_grouped_number(cell))
      objection = concat(place(), " is not a number", advice_on_marks);
    const std::size_t first = cell.find_first_of(decimal_digits);
    if (!is_number || first == std::string::npos) return;
    const std::size_t mark = cell.find_first_of(".,");
    has_hundreds |= mark == std::string::npos && cell.size() == first + 3;
    if (mark == std::string::npos) return;
    const int kind = cell[mark] == ',' ? 1 : 0;
    if (example[kind].empty()) example[kind] = place();
    is_decimal[kind] |= mark < first || mark > first + 3 || cell[first] == '0' ||
                        cell.size() != mark + 4 ||
                        cell.find_first_not_of(decimal_digits, mark + 1) != std::string::npos;
  }

  /// Why these cells cannot be trusted, given which marks are decimal anywhere in the file.
  [[nodiscard]] std::string doubt(const std::array<bool, 2>& in_file, char separator) const {
    if (!objection.empty()) return objection;
    if (!example[0].empty() && !example[1].empty())
      return concat(example[1], " has a comma, and other numbers have a point", advice_on_marks);
    const int kind = example[0].empty() ? 1 : 0;
    if (example[kind].empty() || is_decimal[kind]) return "";
    const bool is_usual = in_file[kind] || (kind == 0 && separator != ';');
    if (is_usual && !in_file[1 - kind] && !has_hundreds) return "";
    return concat(example[kind], " may have a mark for thousands or a decimal mark; write the ",
                  "numbers without marks for thousands, and with more than three decimals if any");
  }
};

std::vector<std::string> doubts_of(const std::vector<Marks>& columns, char separator) {
  std::array<bool, 2> is_decimal{};
  for (const Marks& one : columns)
    is_decimal = {is_decimal[0] || one.is_decimal[0], is_decimal[1] || one.is_decimal[1]};
  std::vector<std::string> doubts;
  doubts.reserve(columns.size());
  for (const Marks& one : columns) doubts.push_back(one.doubt(is_decimal, separator));
  return doubts;
}

/// Refuses "1,013.5" or "1 013.5" where that mark also separates the cells.
void require_no_split_number(const Cells& cells, const std::string& file_name, int line) {
  for (std::size_t n = 1; n < cells.size(); ++n) {
    const std::string& before = cells[n - 1];
    if (!cells[n].starts_with('0') || before.empty() || before.size() > 2 ||
        std::min(cells[n].find_first_not_of(decimal_digits), cells[n].size()) != 3)
      continue;
    require(before.find_first_not_of("-0123456789") != std::string::npos, file_name, ':', line,
            ": \"", before, "\" and \"", cells[n].substr(0, 40), "\" look like one number",
            advice_on_marks);
  }
}

/// Notices where lines without numbers separate one matrix from another.
struct MatrixGaps {
  static constexpr int least_rows = 4;  // of a field
  int rows = 0;                         ///< since the last gap
  int end_of_matrix = 0;

  void add_gap(int line) {
    if (std::exchange(rows, 0) >= least_rows) end_of_matrix = line;
  }

  void add_row(const std::string& file_name) {
    require(++rows < least_rows || end_of_matrix == 0, file_name, ':', end_of_matrix,
            ": a matrix ends here, and another follows; save each in a file of its own, or take ",
            "out the lines between them if they are one");
  }
};

}  // namespace

Sheet read_sheet(const std::string& file_name, const std::string& text) {
  // Titles and comments come first, so the last line with a digit shows the separator best.
  const std::size_t end = text.find_last_of(decimal_digits);
  require(end != std::string::npos, file_name, " holds no numbers");
  const std::size_t start = text.rfind('\n', end) + 1;
  const char separator = separator_of(std::string_view(text).substr(start, end - start));
  Sheet sheet;
  std::vector<Marks> marks;
  MatrixGaps gaps;
  bool has_empty_cells = false;
  bool is_list = false;
  std::istringstream lines(text);
  int number = 0;
  for (std::string line; ++number, std::getline(lines, line);) {
    const bool is_comment = (line.starts_with('#') || line.starts_with('%')) &&
                            !is_missing_cell(line.substr(0, line.find(separator)));
    Cells cells = cells_of(is_comment ? line.substr(1) : line, separator);
    const bool ends_empty = (separator == ',' || separator == ';') && line.ends_with(separator);
    if (cells.empty() || (is_comment && !sheet.rows.empty())) {
      gaps.add_gap(number);
      has_empty_cells |= cells.empty() && ends_empty;
      continue;
    }
    if (is_comment ||
        (sheet.rows.empty() && is_heading(cells) && (is_list || !is_masked_row(cells)))) {
      // A row of units may follow the names.
      if (!is_list || Sheet{cells}.lists_points()) sheet.header = cells;
      for (std::string& name : sheet.header) name = replace_all(name, " ", "");
      is_list = sheet.lists_points();
      continue;
    }
    // A list of points may have columns of text; they count as missing if they are asked for.
    const auto word =
        std::ranges::find_if_not(cells, [](auto& cell) { return parse_cell(cell).has_value(); });
    if (word != cells.end() && !is_list) {
      refuse(file_name, ':', number, ": column ", word - cells.begin() + 1, " holds \"",
             word->substr(0, 40), "\", not a number",
             is_grouped_number(*word) ? advice_on_marks : "");
    }
    if (is_list && cells.size() < sheet.header.size() &&
        std::ranges::count(line, separator) + 1 >= std::ssize(sheet.header) && separator != ' ')
      cells.resize(sheet.header.size());  // Its last values are missing.
    if (sheet.rows.empty() && sheet.header.size() != cells.size()) {
      sheet.header.clear();  // The header was only a title.
      is_list = false;
    }
    if (!is_list) {
      gaps.add_row(file_name);
      has_empty_cells |= ends_empty;
      if (separator == ',' || separator == ' ') require_no_split_number(cells, file_name, number);
    }
    const std::size_t width = sheet.rows.empty() ? cells.size() : sheet.rows[0].size();
    require(cells.size() == width, file_name, ':', number, ": this row has ", cells.size(),
            " numbers, and the first has ", width);
    marks.resize(is_list ? width : 1);
    std::vector<double>& row = sheet.rows.emplace_back();
    for (const std::string& cell : cells) {
      const std::optional<double> value = parse_cell(cell);
      marks[is_list ? row.size() : 0].add(cell, value.has_value(), file_name, number);
      row.push_back(value.value_or(NAN));
    }
  }
  require(!sheet.rows.empty(), file_name, " holds no rows of numbers");
  if (!is_list && has_empty_cells)
    warn(file_name, ": a row or column of empty cells is left out; if it is masked, fill it in");
  sheet.objections = doubts_of(marks, separator);
  return sheet;
}

}  // namespace ierk::program
