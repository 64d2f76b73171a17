#pragma once

#include <array>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace ierk::program {

/// The names of a case's parameters, and their values on request.
struct Parameters {
  std::vector<std::string> names;
  std::function<double(const std::string&)> value_of;
};

/// Whether formulas have a meaning of their own for this name.
bool is_reserved_name(const std::string& name);

/// A formula from a case file. Copies share one parser, so use them from one thread.
class Formula {
 public:
  /// Each letter of `variables` names a variable. `origin` begins every message, as in "a.toml:3:
  /// time.end".
  Formula(const std::string& text, const std::string& variables, const std::string& origin,
          const Parameters& parameters = {});

  /// Takes the variables in their order; those left out are 0. Throws BadInput unless the value is
  /// finite.
  double operator()(double first = 0, double second = 0, double third = 0) const;
  /// Evaluates the formula at a place that a run may never need, so the value may be NaN or
  /// infinite.
  [[nodiscard]] double unchecked(double first = 0, double second = 0, double third = 0) const;

  [[nodiscard]] bool uses(char variable) const;
  [[nodiscard]] const std::string& origin() const;
  /// Returns the formula in a standard spelling, so that equal formulas compare equal.
  [[nodiscard]] std::string text() const;

  /// Finds the times from `start` to `end` at which a comparison, or a function such as floor,
  /// switches. Switches that depend on the place are left out.
  [[nodiscard]] std::vector<double> switch_times(double start, double end) const;

  /// Splits a product into a formula in x and y and a formula in t, if that is possible.
  [[nodiscard]] std::optional<std::array<Formula, 2>> separated() const;

 private:
  struct Parsed;
  [[nodiscard]] Formula subformula(const std::string& text, const std::string& variables) const;

  std::shared_ptr<Parsed> parsed_;
};

}  // namespace ierk::program
