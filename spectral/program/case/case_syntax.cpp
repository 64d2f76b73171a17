#include "case/case_syntax.hpp"

#include <toml++/toml.h>

#include <ierk/message.hpp>
#include "case/keys.hpp"
#include "case/suggestions.hpp"
#include "io/text_file.hpp"

namespace ierk::program {
namespace {

constexpr std::size_t largest_file = 1U << 20U;
constexpr int deepest_nesting = 16;

/// Finds the last character of the string or comment that begins at `start`.
std::size_t end_of_text(std::string_view text, std::size_t start) {
  const char opener = text[start];
  const std::string triple(3, opener);
  const bool is_long = opener != '#' && text.substr(start).starts_with(triple);
  for (std::size_t i = start + (is_long ? 3 : 1); i < text.size(); ++i) {
    if (text[i] == '\n' && !is_long) return i - 1;
    if (opener == '"' && text[i] == '\\') {
      ++i;
    } else if (opener != '#' && text[i] == opener &&
               (!is_long || text.substr(i).starts_with(triple))) {
      // A long string may itself end with one or two quotes.
      return is_long ? std::min({text.find_first_not_of(opener, i), text.size(), i + 5}) - 1 : i;
    }
  }
  return text.size();
}

/// The parser recurses, so the depth of brackets and dotted keys is checked before it runs.
void check_nesting(std::string_view text, const std::string& file) {
  int brackets = 0;
  int dots = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const char c = text[i];
    if (c == '"' || c == '\'' || c == '#') i = end_of_text(text, i);
    if (c == '[' || c == '{') ++brackets;
    if (c == ']' || c == '}') brackets = std::max(brackets - 1, 0);
    if (c == '.') ++dots;
    if (c == '=' || c == ',' || c == '\n' || c == '#') dots = 0;
    if (brackets + dots <= deepest_nesting) continue;
    refuse(file, ":", std::ranges::count(text.substr(0, i), '\n') + 1,
           ": nesting is over the limit of ", deepest_nesting, " levels");
  }
}

std::string line_of(const std::string& text, std::size_t number) {
  std::istringstream lines(text);
  std::string line;
  while (number-- > 0) std::getline(lines, line);
  return line;
}

Value::Item item_of(const toml::node& node, const std::string& name, const std::string& origin) {
  if (const auto* text = node.as_string()) return text->get();
  if (const auto* flag = node.as_boolean()) return flag->get();
  if (const auto* whole = node.as_integer()) return static_cast<double>(whole->get());
  if (const auto* real = node.as_floating_point()) return real->get();
  refuse(origin, ": ", name, ": expected a number, a string, true or false, not this ",
         node.type());
}

Value value_of(const toml::node& node, const std::string& name, const std::string& origin) {
  if (!node.is_array()) return {{item_of(node, name, origin)}, origin};
  Value value{{}, origin};
  for (const toml::node& element : *node.as_array())
    value.items.push_back(item_of(element, name, origin));
  return value;
}

void flatten(const toml::node& node, const std::string& name, const std::string& file,
             Values& values) {
  const std::string origin = concat(file, ':', node.source().begin.line);
  const bool holds_terms = is_section(name + ".1");
  if (const toml::table* table = node.as_table();
      table != nullptr && (!table->empty() || name.empty() || is_section(name))) {
    for (const auto& [key, child] : *table) {
      // A lone [forcing] table is taken for [[forcing]].
      const char* joint = holds_terms && !child.is_table() ? ".1." : ".";
      const std::string leaf =
          !name_prefix_of(name + '.').empty() ? std::string(key.str()) : lowercase(key.str());
      flatten(child, concat(name, name.empty() ? "" : joint, leaf), file, values);
    }
    if (table->empty() && is_section(name) && name.find('.') != std::string::npos &&
        name + '.' != sweep_prefix) {
      refuse(origin, ": ", name, ".field is missing");
    }
  } else if (const toml::array* terms = node.as_array();
             terms != nullptr && (terms->is_array_of_tables() || (holds_terms && terms->empty()))) {
    require(holds_terms || !is_section(name), origin, ": write [", name, "], with single brackets");
    for (std::size_t i = 0; i < terms->size(); ++i)
      flatten((*terms)[i], concat(name, '.', i + 1), file, values);
  } else {
    find_key(name, origin);
    require(values.emplace(name, value_of(node, name, origin)).second, origin, ": ", name,
            " is given twice");
  }
}

}  // namespace

Values read_values(const std::filesystem::path& file) {
  const std::string text = read_text(file, largest_file);
  check_nesting(text, file.string());
  Values values;
  try {
    flatten(toml::parse(text), "", file.string(), values);
  } catch (const toml::parse_error& error) {
    const std::size_t number = error.source().begin.line;
    const std::string line = line_of(text, number);
    const std::string advice = advice_on_line(line, error.description());
    refuse(file.string(), ':', number, ": ", line.substr(0, 100), ": ",
           advice.empty() ? error.description() : advice);
  }
  return values;
}

Value parse_value(const std::string& text, const std::string& origin) {
  check_nesting(text, origin);
  try {
    const toml::table table = toml::parse("value = " + text);
    return value_of(*table.get("value"), text, origin);
  } catch (const toml::parse_error&) {
    return {{text}, origin};
  }
}

}  // namespace ierk::program
