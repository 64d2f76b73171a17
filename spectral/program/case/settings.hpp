// Typed access to a case's keys, with messages that name the file, the line and the key.
#pragma once

#include <array>
#include <ierk/settings.hpp>
#include <optional>
#include <set>
#include <span>

#include "case/case_syntax.hpp"
#include "case/formula.hpp"

namespace ierk::program {

inline constexpr Bounds seed_bounds{0, 9e15, "a whole number from 0 to 9e15", true};

/// The value of each key that has been read, as TOML in a standard spelling.
using Resolved = std::map<std::string, std::string>;

/// The values that [ensemble] gives a parameter.
struct Sweep {
  std::string parameter;
  std::vector<double> values;
};

class Settings {
 public:
  /// Each override is "key=value".
  Settings(std::filesystem::path file, const std::vector<std::string>& overrides);

  /// Returns a copy that shares the values and the sweeps, but has read none of them.
  [[nodiscard]] Settings unread_copy() const;

  /// Call this first, and then fix_parameter for each sweep. The lists are read only once, so a
  /// later copy does not have them in resolved().
  void read_sweeps();
  [[nodiscard]] std::span<const Sweep> sweeps() const { return given_->sweeps; }
  /// Gives a swept parameter its value. If it `varies`, the numbers that depend on it are recorded
  /// as their formulas.
  void fix_parameter(const std::string& name, double value, bool varies);
  /// Whether a number that has been read depends on a parameter that varies.
  [[nodiscard]] bool varies(const std::string& key) const { return varying_.contains(key); }
  /// Reads whole numbers, among which the word "member", or "same_member" at the front, stands for
  /// `member`.
  std::vector<double> indices(const std::string& key, std::optional<long> member);
  [[nodiscard]] bool names_member() const { return names_member_; }

  /// Whether the key, or any under it, is given.
  [[nodiscard]] bool has(const std::string& key) const;
  /// Whether the key, or any under it, is given with a value other than its default.
  [[nodiscard]] bool is_chosen(const std::string& key) const;
  /// Returns where a key is given, as in "case.toml:7: time.end".
  [[nodiscard]] std::string origin(const std::string& key) const;
  /// Counts the terms of a list such as "forcing".
  [[nodiscard]] int count_terms(const std::string& key) const;

  double number(const std::string& key, const Bounds& bounds);
  std::optional<double> number_if_given(const std::string& key, const Bounds& bounds);
  std::vector<double> numbers(const std::string& key, const Bounds& bounds);
  /// Reads two numbers, or one that stands for both.
  std::array<double, 2> pair(const std::string& key, const Bounds& bounds);
  bool flag(const std::string& key);
  std::string text(const std::string& key);
  /// Reads one text, or a list of them.
  std::vector<std::string> texts(const std::string& key);
  /// Resolves a path against the case file's folder, or against the working folder if it came from
  /// the command line.
  [[nodiscard]] std::filesystem::path path(const std::string& key, const std::string& given) const;
  Formula formula(const std::string& key, const std::string& variables);
  /// Reads the two components of a vector.
  std::array<Formula, 2> formulas(const std::string& key, const std::string& variables);
  /// These return the indices of the chosen `options`.
  std::size_t choice(const std::string& key, const std::vector<std::string>& options);
  std::vector<std::size_t> choices(const std::string& key, const std::vector<std::string>& options);

  /// Reads the library's settings of one table, such as "flow" or "tracer.2".
  void read_table(const std::string& table, Problem problem);

  /// Throws BadInput, with the key's origin, unless its value is finite and within the bounds.
  void require_within(const std::string& key, double value, const Bounds& bounds) const;

  /// Warns of a key that is chosen but has no effect, for the given reason.
  void warn_if_idle(const std::string& key, bool has_effect, const std::string& reason) const;

  /// Call this last. It records every parameter, and warns of those that no formula has used.
  void finish_parameters();

  /// These set what resolved() holds for a key.
  void record_text(const std::string& key, const std::string& text);
  void record_number(const std::string& key, double value);
  void record_toml(const std::string& key, const std::string& value) { resolved_[key] = value; }
  [[nodiscard]] const Resolved& resolved() const { return resolved_; }

 private:
  /// The members of an ensemble share this, since the lists of a sweep can be long.
  struct Given {
    Values values;
    std::set<std::string> overridden = {};  ///< the keys whose values --set has replaced
    std::vector<Sweep> sweeps = {};
    std::set<std::string> used_in_sweeps = {};  ///< the parameters that only their lists may use
  };

  Settings(std::shared_ptr<Given> given, std::filesystem::path file)
      : file_(std::move(file)), given_(std::move(given)) {}

  [[nodiscard]] std::vector<Value::Item> items(const std::string& key) const;
  [[nodiscard]] Value::Item item(const std::string& key) const;
  std::vector<double> values_of(const std::string& key, const Setting& setting);
  void override_with(const std::string& assignment);
  [[nodiscard]] std::vector<std::string> names_under(std::string_view prefix) const;
  [[nodiscard]] std::vector<std::string> parameter_names() const;
  double parameter(const std::string& name);
  Formula parse(const std::string& key, const Value::Item& item, const std::string& variables);
  /// Returns the value, and the spelling to record for it.
  std::pair<double, std::string> evaluate(const std::string& key, const Value::Item& item,
                                          const Bounds& bounds);
  [[nodiscard]] std::size_t match(const std::string& key, const Value::Item& item,
                                  const std::vector<std::string>& options) const;

  std::filesystem::path file_;
  std::shared_ptr<Given> given_;
  Resolved resolved_;
  /// The parameters that have been used. Each is NaN while it is being evaluated.
  std::map<std::string, double> parameters_;
  std::map<std::string, double> fixed_;  ///< the values that swept parameters have here
  std::set<std::string> varying_;        ///< the keys that depend on a varying parameter
  bool names_member_ = false;
};

/// Writes one "key = value" line for each key. The text is itself a case file.
std::string to_toml(const Resolved& resolved);
Resolved from_toml(const std::string& text);

/// Returns the text under a key, which is empty if there is no such key.
std::string text_in(const Resolved& resolved, const std::string& key);

}  // namespace ierk::program
