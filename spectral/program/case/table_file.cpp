#include "case/table_file.hpp"

#include <ierk/message.hpp>
#include <nlohmann/json.hpp>

#include "case/formula.hpp"
#include "case/suggestions.hpp"
#include "io/text_file.hpp"

namespace ierk::program {
namespace {

using Json = nlohmann::ordered_json;

constexpr std::string_view table_suffix = ".json";
constexpr std::size_t most_stages = 64;

std::vector<double> numbers_from(const Json& list, std::size_t size, const std::string& place) {
  require(list.is_array() && list.size() == size, place, " must be a list of ", size, " numbers");
  std::vector<double> row;
  for (const Json& entry : list) {
    require(entry.is_number() || entry.is_string(), place,
            " must hold numbers, or formulas such as \"1/3\"");
    row.push_back(entry.is_number() ? entry.get<double>()
                                    : Formula(entry.get<std::string>(), "", place)());
  }
  return row;
}

/// Reads the "implicit" or the "explicit" table. It is a matrix with lists beside it, or an object
/// as `ierk method --json` prints it.
Table table_from(const Json& method, const std::string& table_key, const std::string& origin) {
  require(method.contains(table_key), origin, " lacks \"", table_key, '"');
  const bool is_nested = method.at(table_key).is_object();
  const Json& holder = is_nested ? method.at(table_key) : method;
  const std::string matrix = is_nested ? "A" : table_key;
  const std::string place = concat(origin, ": ", table_key);
  require(holder.contains(matrix) && holder.at(matrix).is_array() &&
              holder.at(matrix).size() >= 2 && holder.at(matrix).size() <= most_stages,
          place, " must be a square matrix of 2 to ", most_stages, " rows");
  Table table;
  const std::size_t stages = holder.at(matrix).size();
  for (const Json& row : holder.at(matrix))
    table.a.push_back(numbers_from(row, stages, concat(place, ", row ", table.a.size() + 1)));
  const auto list = [&](const char* letter, const char* suffix,
                        const std::vector<double>& fallback) {
    const std::string key = is_nested ? letter : table_key + suffix;
    return holder.contains(key) && !holder.at(key).empty()
               ? numbers_from(holder.at(key), stages, concat(origin, ": ", key))
               : fallback;
  };
  table.b = list("b", "_weights", table.a.back());
  table.d = list("d", "_embedding", {});
  return table;
}

int stated_order(const Json& method, const char* key, int found, const std::string& origin,
                 std::vector<std::string>& warnings) {
  if (!method.contains(key)) return found;
  const Json& stated = method.at(key);
  require(stated.is_number() && stated >= 0 && stated <= 20, origin, ": ", key, " must be 0 to 20");
  if (stated.get<int>() <= found) return std::max(stated.get<int>(), 1);
  warnings.push_back(
      concat("its ", key, " is given as ", stated.get<int>(), ", but it meets the conditions of ",
             found, " alone; `ierk method` names those that fail, and 16 digits are needed"));
  return found;
}

Method method_from(const std::string& name, const Json& json, const std::string& file) {
  const std::string origin = concat(file, ": ", name.substr(0, 100));
  require(json.is_object(), origin, " must be an object with \"implicit\" and \"explicit\"");
  Method method{.name = name,
                .implicit_part = table_from(json, "implicit", origin),
                .explicit_part = table_from(json, "explicit", origin)};
  for (const auto& item : json.items()) {
    const std::string guess = closest(item.key(), {"implicit_weights", "explicit_weights",
                                                   "implicit_embedding", "explicit_embedding"});
    require(guess.empty() || guess == item.key(), origin, ": unknown key ", item.key(),
            "; did you mean ", guess, '?');
  }
  const auto order_of = [&](const Table& implicit, const Table& explicit_) {
    try {
      return analyze(implicit, explicit_).linear.order;
    } catch (const BadInput& error) {
      refuse(origin, ": ", error.what());
    }
  };
  Table implicit = method.implicit_part;
  Table explicit_ = method.explicit_part;
  const int order = order_of(implicit, explicit_);
  require(order >= 1, origin,
          ": the weights of each part must add up to 1, to 16 digits; they are the last ",
          "row, unless implicit_weights and explicit_weights give them");
  method.order = stated_order(json, "order", order, origin, method.warnings);
  require(implicit.d.empty() == explicit_.d.empty(), origin,
          " has an embedding for just one of its parts");
  if (implicit.d.empty()) return checked(method);
  require(implicit.d != implicit.b || explicit_.d != explicit_.b, origin,
          ": the embedding equals the weights, so it would find no error");
  implicit.b = implicit.d;
  explicit_.b = explicit_.d;
  const int embedded = std::min(order_of(implicit, explicit_), std::max(order - 1, 1));
  require(embedded >= 1, origin, ": the embedding of each part must add up to 1, to 16 digits");
  method.embedded_order = stated_order(json, "embedded_order", embedded, origin, method.warnings);
  return checked(method);
}

}  // namespace

bool names_table_file(const std::string& name) {
  const std::string lower = lowercase(name);
  return lower.ends_with(table_suffix) ||
         lower.find(concat(table_suffix, ':')) != std::string::npos;
}

std::vector<Method> parse_tables(const std::string& json, const std::string& origin,
                                 const std::string& fallback) {
  Json whole;
  try {
    whole = Json::parse(
        json,
        [&](int depth, Json::parse_event_t, Json&) {
          require(depth <= 16, origin, ": nesting is over the limit of 16 levels");
          return true;
        },
        true, true);
  } catch (const Json::exception& error) {
    const std::string cause = error.what();
    refuse(origin, " is not JSON: ", cause.substr(cause.find(']') + 2, 200));
  }
  require(whole.is_object() && !whole.empty(), origin,
          " must hold an object with a table under each name");
  if (whole.contains("implicit") || whole.contains("explicit")) {
    const bool is_named = whole.contains("name") && whole.at("name").is_string();
    return {method_from(is_named ? whole.at("name").get<std::string>() : fallback, whole, origin)};
  }
  std::vector<Method> methods;
  for (const auto& item : whole.items())
    methods.push_back(method_from(item.key(), item.value(), origin));
  return methods;
}

std::vector<Method> read_table_file(const std::string& name) {
  const std::size_t end = lowercase(name).rfind(table_suffix) + table_suffix.size();
  const std::filesystem::path path = name.substr(0, end);
  std::vector<Method> methods =
      parse_tables(read_text(path, 1U << 20U), path.string(), path.stem().string());
  if (end == name.size()) return methods;
  std::vector<std::string> names;
  for (const Method& method : methods) {
    if (names.emplace_back(method.name) == name.substr(end + 1)) return {method};
  }
  refuse(path.string(), " has no table ", name.substr(end + 1), "; it has ", join(names));
}

std::string table_as_json(const Method& method) {
  Json table{
      {"name", method.name}, {"order", method.order}, {"embedded_order", method.embedded_order}};
  for (const auto& [name, butcher] :
       {std::pair{"implicit", &method.implicit_part}, {"explicit", &method.explicit_part}})
    table[name] = {{"A", butcher->a}, {"b", butcher->b}, {"d", butcher->d}};
  return table.dump(-1, ' ', true, Json::error_handler_t::replace);
}

}  // namespace ierk::program
