#include "case/settings.hpp"

#include <ierk/message.hpp>
#include "case/keys.hpp"
#include "io/text_file.hpp"
#include "platform/console.hpp"

namespace ierk::program {
namespace {

constexpr const char* command_line = "--set";
constexpr int most_terms = 1000;
constexpr std::size_t most_parameters = 200;

std::string as_text(const Value::Item& item) {
  if (const auto* number = std::get_if<double>(&item)) return to_text(*number);
  if (const auto* flag = std::get_if<bool>(&item)) return *flag ? "true" : "false";
  return std::get<std::string>(item);
}

std::string quote(std::string text) {
  for (const auto& [from, to] : {std::pair{"\\", "\\\\"}, {"\"", "\\\""}, {"\n", "\\n"}})
    text = replace_all(text, from, to);
  return concat('"', text, '"');
}

}  // namespace

Settings::Settings(std::filesystem::path file, const std::vector<std::string>& overrides)
    : file_(std::move(file)), given_(std::make_shared<Given>(Given{read_values(file_)})) {
  for (const std::string& assignment : overrides) override_with(assignment);
  const std::vector<std::string> names = parameter_names();
  require(names.size() <= most_parameters, file_.string(), ": more than ", most_parameters,
          " parameters");
  for (const std::string& name : names) {
    const std::string place = origin(concat(parameter_prefix, name));
    require(is_plain_name(name), place, ": a name is a letter, and then letters, digits and _");
    require(!is_reserved_name(name), place, ": ", name, " has a meaning in formulas already");
  }
}

void Settings::override_with(const std::string& assignment) {
  const std::size_t equals = assignment.find('=');
  require(equals != std::string::npos, command_line, " takes key=value, not ", assignment);
  const std::string given = replace_all(assignment.substr(0, equals), " ", "");
  std::string key = lowercase(given);
  if (const std::string_view prefix = name_prefix_of(key); !prefix.empty()) {
    const std::string exact = concat(prefix, given.substr(prefix.size()));
    const auto alike = std::ranges::find_if(
        given_->values, [&](const auto& entry) { return lowercase(entry.first) == key; });
    key = given_->values.contains(exact) || alike == given_->values.end() ? exact : alike->first;
  }
  find_key(key, command_line);
  const std::string term = key.substr(0, key.rfind('.') + 1);
  const std::array shapes{term + "field", term + "force", term + "file"};
  // A term has just one shape.
  if (term.starts_with("forcing.") && std::ranges::count(shapes, key) > 0) {
    for (const std::string& shape : shapes) given_->values.erase(shape);
  }
  if (given_->values.contains(key)) given_->overridden.insert(key);
  given_->values[key] = parse_value(assignment.substr(equals + 1), command_line);
}

Settings Settings::unread_copy() const { return Settings(given_, file_); }

std::vector<std::string> Settings::names_under(std::string_view prefix) const {
  std::vector<std::string> names;
  for (auto entry = given_->values.lower_bound(std::string(prefix));
       entry != given_->values.end() && entry->first.starts_with(prefix); ++entry)
    names.push_back(entry->first.substr(prefix.size()));
  return names;
}

std::vector<std::string> Settings::parameter_names() const { return names_under(parameter_prefix); }

void Settings::read_sweeps() {
  if (!given_->sweeps.empty()) return;
  const std::vector<std::string> known = parameter_names();
  std::vector<Sweep> sweeps;
  for (const std::string& name : names_under(sweep_prefix)) {
    const std::string key = concat(sweep_prefix, name);
    auto found = std::ranges::find(known, name);
    if (found == known.end()) found = std::ranges::find(known, lowercase(name), lowercase);
    require(found != known.end(), origin(key), ": there is no parameter ", name,
            "; put it under [parameters], and use it in the keys that it should set");
    require(std::ranges::count(sweeps, *found, &Sweep::parameter) == 0, origin(key),
            " is given twice");
    sweeps.push_back({*found, numbers(key, any_number)});
    require(!sweeps.back().values.empty(), origin(key), ": expected at least one value");
    for (const auto& [used, value] : std::exchange(parameters_, {})) {
      given_->used_in_sweeps.insert(used);
      if (used != *found && has(concat(sweep_prefix, used)))
        warn(origin(key), " takes ", used, " = ", value, " from [parameters], not from its sweep");
    }
  }
  for (const Sweep& sweep : sweeps) {
    const std::string key = concat(parameter_prefix, sweep.parameter);
    if (!given_->used_in_sweeps.erase(sweep.parameter) && given_->overridden.contains(key)) {
      warn(origin(key), " has no effect, since it is swept; set ", sweep_prefix, sweep.parameter,
           " instead");
    }
  }
  given_->sweeps = std::move(sweeps);
}

void Settings::fix_parameter(const std::string& name, double value, bool varies) {
  fixed_[name] = value;
  parameters_.clear();  // Those that have been evaluated may depend on this one.
  if (varies) varying_.insert(concat(parameter_prefix, name));
}

std::vector<double> Settings::indices(const std::string& key, std::optional<long> member) {
  std::vector<double> values;
  std::vector<std::string> texts;
  for (const Value::Item& one : items(key)) {
    const std::string word = lowercase(as_text(one));
    if ((word == "member" || (word == "same_member" && values.empty())) &&
        !has(concat(parameter_prefix, as_text(one)))) {
      if (!member) refuse(origin(key), ": ", quote(word), " needs an [ensemble]");
      names_member_ = true;
      values.push_back(static_cast<double>(*member));
      texts.push_back(quote(word));
    } else {
      std::tie(values.emplace_back(), texts.emplace_back()) =
          evaluate(key, one, {-1e15, 1e15, "whole numbers", true});
    }
  }
  resolved_[key] = concat('[', join(texts), ']');
  return values;
}

double Settings::parameter(const std::string& name) {
  const std::string key = concat(parameter_prefix, name);
  const auto [known, is_new] = parameters_.emplace(name, NAN);
  if (is_new && fixed_.contains(name)) {
    record_number(key, known->second = fixed_.at(name));
  } else if (is_new) {
    known->second = number(key, any_number);
  }
  require(!std::isnan(known->second), origin(key), " is defined in terms of itself");
  return known->second;
}

void Settings::warn_if_idle(const std::string& key, bool has_effect,
                            const std::string& reason) const {
  if (!has_effect && is_chosen(key)) warn(origin(key), " has no effect ", reason);
}

void Settings::finish_parameters() {
  std::vector<std::string> unused = parameter_names();
  std::erase_if(unused, [&](const std::string& name) { return parameters_.contains(name); });
  for (const std::string& name : unused) {
    parameter(name);
    if (given_->used_in_sweeps.contains(name)) continue;
    warn(origin(concat(parameter_prefix, name)), " has no effect, since no formula uses it");
  }
}

Formula Settings::parse(const std::string& key, const Value::Item& item,
                        const std::string& variables) {
  const auto value_of = [this, key](const std::string& name) {
    const double value = parameter(name);
    if (varies(concat(parameter_prefix, name))) varying_.insert(key);
    return value;
  };
  return {as_text(item), variables, origin(key), {parameter_names(), value_of}};
}

bool Settings::has(const std::string& key) const {
  const auto under = given_->values.lower_bound(key + '.');
  return given_->values.contains(key) ||
         (under != given_->values.end() && under->first.starts_with(key + '.'));
}

bool Settings::is_chosen(const std::string& key) const {
  const auto differs = [&](const std::string& name) {
    const std::string& fallback = find_key(name, "").fallback;
    return fallback.empty() || parse_value(fallback, "").items != given_->values.at(name).items;
  };
  return (given_->values.contains(key) && differs(key)) ||
         std::ranges::any_of(names_under(key + '.'), [&](const std::string& leaf) {
           return differs(concat(key, '.', leaf));
         });
}

std::string Settings::origin(const std::string& key) const {
  const auto found = given_->values.find(key);
  return concat(found != given_->values.end() ? found->second.origin : file_.string(), ": ", key);
}

int Settings::count_terms(const std::string& key) const {
  int count = 0;
  while (has(concat(key, '.', count + 1))) ++count;
  require(count <= most_terms, origin(key), ": more than ", most_terms, " terms");
  for (const auto& [name, value] : given_->values) {
    if (!name.starts_with(key + '.')) continue;
    const char* digits = name.c_str() + key.size() + 1;
    require(digits[0] != '0' && std::strtol(digits, nullptr, 10) <= count, origin(name),
            ": terms are numbered from 1 without gaps, and there are ", count);
  }
  return count;
}

std::vector<Value::Item> Settings::items(const std::string& key) const {
  if (const auto found = given_->values.find(key); found != given_->values.end())
    return found->second.items;
  const std::string fallback(find_key(key, file_.string()).fallback);
  require(!fallback.empty(), origin(key), " is missing");
  return parse_value(fallback, "").items;
}

Value::Item Settings::item(const std::string& key) const {
  const std::vector<Value::Item> all = items(key);
  require(all.size() == 1, origin(key), ": expected one value, not a list of ", all.size());
  return all[0];
}

void Settings::require_within(const std::string& key, double value, const Bounds& bounds) const {
  if (!bounds.hold(value) || !std::isfinite(value))
    refuse(origin(key), ": expected ", bounds.description, ", not ", to_text(value));
}

std::pair<double, std::string> Settings::evaluate(const std::string& key, const Value::Item& item,
                                                  const Bounds& bounds) {
  require(!std::holds_alternative<bool>(item), origin(key), ": expected ", bounds.description,
          ", not ", as_text(item));
  const auto* given = std::get_if<double>(&item);
  const double value = given != nullptr ? *given : parse(key, item, "")();
  require_within(key, value, bounds);
  return {value,
          given == nullptr && varies(key) ? quote(parse(key, item, "").text()) : to_text(value)};
}

double Settings::number(const std::string& key, const Bounds& bounds) {
  const auto [value, spelling] = evaluate(key, item(key), bounds);
  resolved_[key] = spelling;
  return value;
}

std::optional<double> Settings::number_if_given(const std::string& key, const Bounds& bounds) {
  return has(key) ? std::optional(number(key, bounds)) : std::nullopt;
}

std::vector<double> Settings::numbers(const std::string& key, const Bounds& bounds) {
  std::vector<double> values;
  std::vector<std::string> texts;
  for (const Value::Item& one : items(key))
    std::tie(values.emplace_back(), texts.emplace_back()) = evaluate(key, one, bounds);
  resolved_[key] = concat('[', join(texts), ']');
  return values;
}

std::array<double, 2> Settings::pair(const std::string& key, const Bounds& bounds) {
  const std::vector<double> values = numbers(key, bounds);
  require(values.size() == 1 || values.size() == 2, origin(key),
          ": expected one or two numbers, not ", values.size(),
          values.size() > 2 ? " (is there a decimal comma?)" : "");
  if (!varies(key))
    resolved_[key] = concat('[', to_text(values.front()), ", ", to_text(values.back()), ']');
  return {values.front(), values.back()};
}

bool Settings::flag(const std::string& key) {
  const bool value = match(key, item(key), {"false", "true"}) == 1;
  resolved_[key] = as_text(value);
  return value;
}

std::string Settings::text(const std::string& key) {
  std::string value = as_text(item(key));
  record_text(key, value);
  return value;
}

std::vector<std::string> Settings::texts(const std::string& key) {
  std::vector<std::string> values;
  std::vector<std::string> quoted;
  for (const Value::Item& one : items(key))
    quoted.push_back(quote(values.emplace_back(as_text(one))));
  resolved_[key] = values.size() == 1 ? quoted[0] : concat('[', join(quoted), ']');
  return values;
}

std::filesystem::path Settings::path(const std::string& key, const std::string& given) const {
  return given_->values.at(key).origin == command_line ? std::filesystem::path(given)
                                                       : file_.parent_path() / given;
}

Formula Settings::formula(const std::string& key, const std::string& variables) {
  Formula result = parse(key, item(key), variables);
  record_text(key, result.text());
  return result;
}

std::vector<double> Settings::values_of(const std::string& key, const Setting& setting) {
  using enum Setting::Shape;
  const Setting::Shape shape = setting.member.shape;
  if (shape == flag) return {this->flag(key) ? 1.0 : 0.0};
  if (shape == number) return {this->number(key, setting.bounds)};
  if (shape == range) {
    const auto [lowest, highest] = pair(key, setting.bounds);
    return {lowest, highest};
  }
  std::vector<double> values = numbers(key, setting.bounds);
  require(shape == list || values.size() == 2, origin(key),
          ": expected the two components, as in [1, 0]");
  return values;
}

void Settings::read_table(const std::string& table, Problem problem) {
  for (const Setting& setting : all_settings()) {
    if (setting.table() != pattern_of(table)) continue;
    const std::string key = concat(table, '.', setting.name());
    if (has(key) || setting.member.is_required || !find_key(key, "").fallback.empty())
      setting.member.set(problem, values_of(key, setting));
    const std::string reason =
        problem.stepping != nullptr ? setting.why_idle(*problem.stepping) : "";
    warn_if_idle(key, reason.empty(), reason);
  }
  for (const FunctionSetting& setting : function_settings()) {
    const std::string key = table + setting.key.substr(setting.key.rfind('.'));
    if (pattern_of(key) != setting.key || !has(key)) continue;
    // The library judges the values, since it knows at which wavenumbers they must be finite.
    setting.set(problem, [given = formula(key, "k")](double k) { return given.unchecked(k); });
  }
}

std::array<Formula, 2> Settings::formulas(const std::string& key, const std::string& variables) {
  const std::vector<Value::Item> both = items(key);
  require(both.size() == 2, origin(key),
          ": expected the two components, as in [\"sin(y)\", \"0\"]");
  std::array result{parse(key, both[0], variables), parse(key, both[1], variables)};
  resolved_[key] = concat('[', quote(result[0].text()), ", ", quote(result[1].text()), ']');
  return result;
}

std::size_t Settings::match(const std::string& key, const Value::Item& item,
                            const std::vector<std::string>& options) const {
  const auto plain = [](const std::string& word) {
    return replace_all(replace_all(lowercase(word), "_", "-"), " ", "");
  };
  for (std::size_t i = 0; i < options.size(); ++i) {
    if (plain(options[i]) == plain(as_text(item))) return i;
  }
  refuse(origin(key), ": expected one of ", join(options), ", not ", as_text(item).substr(0, 100));
}

std::size_t Settings::choice(const std::string& key, const std::vector<std::string>& options) {
  const std::size_t place = match(key, item(key), options);
  record_text(key, options[place]);
  return place;
}

std::vector<std::size_t> Settings::choices(const std::string& key,
                                           const std::vector<std::string>& options) {
  std::vector<std::size_t> places;
  std::vector<std::string> texts;
  for (const Value::Item& one : items(key))
    texts.push_back(quote(options[places.emplace_back(match(key, one, options))]));
  resolved_[key] = concat('[', join(texts), ']');
  return places;
}

void Settings::record_text(const std::string& key, const std::string& text) {
  resolved_[key] = quote(text);
}

void Settings::record_number(const std::string& key, double value) {
  resolved_[key] = to_text(value);
}

std::string to_toml(const Resolved& resolved) {
  std::string text;
  for (const auto& [key, value] : resolved) text += concat(key, " = ", value, '\n');
  return text;
}

Resolved from_toml(const std::string& text) {
  Resolved resolved;
  std::istringstream lines(text);
  for (std::string key, equals, value;
       lines >> key >> equals >> std::ws && std::getline(lines, value);)
    resolved[key] = value;
  return resolved;
}

std::string text_in(const Resolved& resolved, const std::string& key) {
  if (!resolved.contains(key)) return "";
  const Value value = parse_value(resolved.at(key), key);
  return value.items.empty() ? "" : as_text(value.items[0]);
}

}  // namespace ierk::program
