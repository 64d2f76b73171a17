// Octave's text format, which its command save writes by default. Each variable starts with lines
// such as "# name: w", "# type: matrix" and "# rows: 16".
#include <cmath>
#include <ierk/message.hpp>

#include "io/plain_files.hpp"
#include "io/text_file.hpp"

namespace ierk::program {
namespace {

struct OctaveVariable {
  std::map<std::string, std::string> keys;
  std::vector<double> numbers = {};  ///< with NaN for NA, and for any other word

  [[nodiscard]] std::string text(const std::string& key) const {
    return keys.contains(key) ? keys.at(key) : "";
  }
};

ListedArray array_of(OctaveVariable variable, const std::string& name) {
  std::vector<double>& numbers = variable.numbers;
  const std::string type = variable.text("type");
  const auto stated = [&](const char* key) { return parse_cell(variable.text(key)).value_or(NAN); };
  const bool has_rank = variable.keys.contains("ndims");
  std::vector<double> sizes;
  if (type.ends_with("range") && numbers.size() >= 3) {  // Its base, limit and increment follow.
    const double base = numbers[0];
    const double increment = numbers[2];
    const double count = std::floor((numbers[1] - base) / increment + 1e-9) + 1;
    if (!(count <= 65537)) return {{}, {}, name + " is too long a range"};
    numbers.clear();
    for (int n = 0; n < count; ++n) numbers.push_back(base + n * increment);
    sizes = {1, static_cast<double>(numbers.size())};
  } else if (!type.ends_with("matrix") && !type.ends_with("scalar")) {
    return {{}, {}, name + " must hold real numbers"};
  } else if (const double rank = stated("ndims");
             rank >= 1 && rank <= 32 && rank <= static_cast<double>(numbers.size())) {
    sizes.assign(numbers.begin(), numbers.begin() + static_cast<int>(rank));
    numbers.erase(numbers.begin(), numbers.begin() + static_cast<int>(rank));
  } else if (type.ends_with("matrix")) {
    sizes = {stated("rows"), stated("columns")};
  }
  std::vector<Dimension> shape;
  for (const double size : sizes) {
    require(size >= 0 && size < 1e15, name, " has a damaged header");
    shape.push_back({"", static_cast<std::size_t>(size)});
  }
  const auto count = static_cast<double>(numbers.size());
  ListedArray array = array_in_memory(shape, std::move(numbers));
  array.layout.is_column_major = has_rank;
  if (array.layout.bytes() != count * sizeof(double))
    array.objection = name + " is truncated, or is not a full array";
  if (type.find("complex") != std::string::npos)
    array.objection = concat(name, " must hold real numbers; ", advice_on_complex);
  return array;
}

}  // namespace

Listing list_octave(const std::string& file_name, const std::string& text) {
  const std::size_t first = text.find("# name: ");
  if (first == std::string::npos) return {};
  std::vector<OctaveVariable> variables;
  std::istringstream lines(text.substr(first));
  for (std::string line; std::getline(lines, line);) {
    if (line.starts_with("# name: ")) variables.emplace_back();
    if (!line.starts_with('#')) {
      std::istringstream words(line);
      for (std::string word; words >> word;)
        variables.back().numbers.push_back(parse_cell(word).value_or(NAN));
    } else if (const std::size_t colon = line.find(": ", 2); colon != std::string::npos) {
      variables.back().keys[line.substr(2, colon - 2)] = line.substr(colon + 2);
    }
  }
  // The comments of another program may give a name too, but not a type and a size.
  if (std::ranges::none_of(variables, [](const OctaveVariable& one) {
        return one.keys.contains("type") &&
               (one.keys.contains("columns") || one.keys.contains("ndims"));
      }))
    return {};
  Listing listing{.has_plane_first = true};
  for (OctaveVariable& variable : variables) {
    const std::string name = variable.text("name");
    const bool is_repeated = listing.arrays.contains(name);
    ListedArray& array = listing.arrays[name] =
        array_of(std::move(variable), concat(file_name, ": ", name));
    if (is_repeated) array.objection = concat(file_name, " has several variables named ", name);
  }
  if (variables.size() == 1)
    listing.arrays.emplace(nameless_variable, listing.arrays.begin()->second);
  return listing;
}

}  // namespace ierk::program
