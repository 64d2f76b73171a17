// One table holds the numbers that define a run. The case file's keys, `ierk --help` and the
// keywords of the Python package all follow from it.
#pragma once

#include <ierk/simulation.hpp>

namespace ierk {

/// The names of the controls, in the order of the enumeration Control.
inline const std::vector<std::string> control_names{"fixed", "cfl",    "error",
                                                    "ats",   "ats-ld", "ats-ldlb"};

/// The names of the precisions, in the order of the enumeration Precision.
inline const std::vector<std::string> precision_names{"double", "mixed"};

/// The values that a setting may have.
struct Bounds {
  double lowest;
  double highest;
  const char* description;  ///< The bounds in words, such as "a positive number".
  bool whole = false;       ///< Whether the value must be a whole number.

  /// Tells whether a value lies within the bounds.
  [[nodiscard]] bool hold(double value) const {
    return value >= lowest && value <= highest && (!whole || value == std::floor(value));
  }
};

inline constexpr Bounds any_number{-1e300, 1e300, "a finite number"};
inline constexpr Bounds positive{1e-300, 1e300, "a positive number"};
inline constexpr Bounds nonnegative{0, 1e300, "0 or a positive number"};

/// The objects that settings are written to. The keys "tracer.NAME" go to the flow's last tracer.
struct Problem {
  Flow* flow = nullptr;
  Stepping* stepping = nullptr;
};

/// One setting that consists of numbers.
struct Setting {
  /// How many numbers a setting has, and what they stand for.
  enum class Shape {
    number,  ///< It has one number.
    flag,    ///< It is 0 or 1.
    vector,  ///< It has the components along x and y.
    range,   ///< It has the lowest and the highest value.
    list,    ///< It has any count of numbers.
  };
  /// Whether a run that continues from a checkpoint may have another value.
  enum class Restart {
    refused,       ///< The value must stay the same.
    allowed,       ///< The value may change.
    with_new_step  ///< The value may change, and the run then chooses its next step afresh.
  };

  /// The member of Flow, Stepping, RandomForcing or Tracer that a setting stands for.
  struct Member {
    Shape shape;
    std::vector<double> fallback;  ///< The default value. It is empty if there is none.
    /// Writes a value to the member.
    std::function<void(Problem, std::span<const double>)> set;
    bool is_required = false;  ///< Whether a case file must give it.
  };

  std::string key;  ///< The key in a case file, such as "flow.drag".
  Member member;
  Bounds bounds;
  std::string unit;                    ///< The unit, in terms of length L and time T.
  std::string help;                    ///< A short description for the user.
  std::vector<Control> controls = {};  ///< The controls that use it. It is empty if all do.
  Restart restart = Restart::refused;

  /// Returns the table of the key, which is "flow" for "flow.drag".
  [[nodiscard]] std::string table() const { return key.substr(0, key.rfind('.')); }
  /// Returns the last name of the key, which is "drag" for "flow.drag".
  [[nodiscard]] std::string name() const { return key.substr(key.rfind('.') + 1); }

  /// Returns the end of the sentence "it has no effect ...", or nothing if it has an effect.
  [[nodiscard]] std::string why_idle(const Stepping& stepping) const;
};

/// Returns all settings that consist of numbers. Set the control first, and then these in their
/// order, because earlier ones decide whether later ones have an effect.
const std::vector<Setting>& all_settings();

/// A setting that is a function of the wavenumber. A restart cannot change one.
struct FunctionSetting {
  std::string key;
  std::string unit;
  std::string help;
  std::function<void(Problem, OfWavenumber)> set;
};

/// Returns all settings that are functions of the wavenumber.
const std::vector<FunctionSetting>& function_settings();

}  // namespace ierk
