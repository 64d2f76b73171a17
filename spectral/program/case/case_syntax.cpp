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

/// The parser recurses, so the depth of brackets and dotted keys is checked before it runs.
void check_nesting(std::string_view text, const std::string& file) {
  int line = 1;
  int brackets = 0;
  int dots = 0;
  char closer = 0;  // what ends the string or comment that we are in
  for (std::size_t i = 0; i < text.size(); ++i) {
    const char c = text[i];
    line += c == '\n' ? 1 : 0;
    if (closer != 0) {
      if (closer == '"' && c == '\\') ++i;
      if (c == closer) closer = 0;
      continue;
    }
    if (c == '"' || c == '\'' || c == '#') closer = c == '#' ? '\n' : c;
    if (c == '[' || c == '{') ++brackets;
    if (c == ']' || c == '}') --brackets;
    if (c == '.') ++dots;
    if (c == '=' || c == ',' || c == '\n' || c == '#') dots = 0;
    require(brackets + dots <= deepest_nesting, file, ":", line, ": nesting is over the limit of ",
            deepest_nesting, " levels");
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
          name + '.' == parameter_prefix ? std::string(key.str()) : lowercase(key.str());
      flatten(child, concat(name, name.empty() ? "" : joint, leaf), file, values);
    }
    if (table->empty() && is_section(name) && name.find('.') != std::string::npos) {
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
