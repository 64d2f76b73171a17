#pragma once

#include <memory>
#include <string>

namespace ierk::program {

/// A formula from a case file. Copies share one parser, so use them from one thread.
class Formula {
 public:
  /// Each letter of `variables` is one. `origin` begins every message, as in "a.toml:3: time.end".
  Formula(const std::string& text, const std::string& variables, const std::string& origin);

  /// Takes the variables in their order; those left out are 0. Throws BadInput unless the value is
  /// finite.
  double operator()(double first = 0, double second = 0, double third = 0) const;

  [[nodiscard]] bool uses(char variable) const;
  [[nodiscard]] const std::string& origin() const;
  /// In one spelling, so that equal formulas compare equal.
  [[nodiscard]] std::string text() const;

 private:
  struct Parsed;
  std::shared_ptr<Parsed> parsed_;
};

}  // namespace ierk::program
