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

/// A key's value in one spelling, as TOML, for each key that has been read.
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

  /// The same values, of which none has been read. The two share them, and their sweeps.
  [[nodiscard]] Settings unread() const;

  /// Call it first, and then fix_parameter for each sweep. The lists are read only once, so those
  /// who share them later do not have them in resolved().
  void read_sweeps();
  [[nodiscard]] std::span<const Sweep> sweeps() const { return given_->sweeps; }
  /// If it `varies`, the numbers that depend on it are recorded as their formulas.
  void fix_parameter(const std::string& name, double value, bool varies);
  /// Whether a number that has been read depends on such a parameter.
  [[nodiscard]] bool varies(const std::string& key) const { return varying_.contains(key); }
  /// Whole numbers, among which the word "member", or "same_member" at the front, stands for
  /// `member`.
  std::vector<double> indices(const std::string& key, std::optional<long> member);
  [[nodiscard]] bool names_member() const { return names_member_; }

  /// Whether the key, or any under it, is given.
  [[nodiscard]] bool has(const std::string& key) const;
  /// Whether the key, or any under it, is given with a value other than its default.
  [[nodiscard]] bool is_chosen(const std::string& key) const;
  /// As in "case.toml:7: time.end".
  [[nodiscard]] std::string origin(const std::string& key) const;
  /// How many terms such a list as "forcing" has.
  [[nodiscard]] int terms(const std::string& key) const;

  double number(const std::string& key, const Bounds& bounds);
  std::optional<double> number_if_given(const std::string& key, const Bounds& bounds);
  std::vector<double> numbers(const std::string& key, const Bounds& bounds);
  /// Two numbers, or one for both.
  std::array<double, 2> pair(const std::string& key, const Bounds& bounds);
  bool flag(const std::string& key);
  std::string text(const std::string& key);
  /// One text, or a list of them.
  std::vector<std::string> texts(const std::string& key);
  /// Relative to the case file, or to the working folder if it came from the command line.
  [[nodiscard]] std::filesystem::path path(const std::string& key, const std::string& given) const;
  Formula formula(const std::string& key, const std::string& variables);
  /// The two components of a vector.
  std::array<Formula, 2> formulas(const std::string& key, const std::string& variables);
  /// Places in `options`.
  std::size_t choice(const std::string& key, const std::vector<std::string>& options);
  std::vector<std::size_t> choices(const std::string& key, const std::vector<std::string>& options);

  /// Reads the library's settings of one table, such as "flow" or "tracer.2".
  void read_table(const std::string& table, Problem problem);

  /// Warns of a key that is chosen but has no effect, for the given reason.
  void note_if_idle(const std::string& key, bool has_effect, const std::string& reason) const;

  /// Call it last. It records every parameter, and warns of those that no formula has used.
  void finish_parameters();

  /// Replaces the spelling of a text that has been read.
  void respell(const std::string& key, const std::string& text);
  /// Records the number that stands for a key which is not given.
  void settle(const std::string& key, double value);
  /// Replaces what is recorded for a key by this TOML.
  void record(const std::string& key, const std::string& value) { resolved_[key] = value; }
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
  /// Also gives the spelling to record.
  std::pair<double, std::string> evaluate(const std::string& key, const Value::Item& item,
                                          const Bounds& bounds);
  [[nodiscard]] std::size_t match(const std::string& key, const Value::Item& item,
                                  const std::vector<std::string>& options) const;

  std::filesystem::path file_;
  std::shared_ptr<Given> given_;
  Resolved resolved_;
  std::map<std::string, double>
      parameters_;                       ///< those that have been used; NaN while in the making
  std::map<std::string, double> fixed_;  ///< the values that swept parameters have here
  std::set<std::string> varying_;        ///< keys
  bool names_member_ = false;
};

/// One "key = value" line for each, which is itself a case file.
std::string to_toml(const Resolved& resolved);
Resolved from_toml(const std::string& text);

/// The text under a key; empty if there is none.
std::string text_in(const Resolved& resolved, const std::string& key);

}  // namespace ierk::program
