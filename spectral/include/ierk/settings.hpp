// The numbers that define a run, in one table. The case file's keys, `ierk --help` and the keywords
// of the Python package all follow from it.
#pragma once

#include <ierk/simulation.hpp>

namespace ierk {

/// In the order of the enumeration Control.
inline const std::vector<std::string> control_names{"fixed", "cfl",    "error",
                                                    "ats",   "ats-ld", "ats-ldlb"};

/// In the order of the enumeration Precision.
inline const std::vector<std::string> precision_names{"double", "mixed"};

struct Bounds {
  double lowest;
  double highest;
  const char* description;
  bool whole = false;

  [[nodiscard]] bool hold(double value) const {
    return value >= lowest && value <= highest && (!whole || value == std::floor(value));
  }
};

inline constexpr Bounds any_number{-1e300, 1e300, "a finite number"};
inline constexpr Bounds positive{1e-300, 1e300, "a positive number"};
inline constexpr Bounds nonnegative{0, 1e300, "0 or a positive number"};

/// What the settings are written to. The keys "tracer.N" go to the flow's last tracer.
struct Problem {
  Flow* flow = nullptr;
  Stepping* stepping = nullptr;
};

struct Setting {
  enum class Shape {
    number,
    flag,    ///< 0 or 1
    vector,  ///< the components along x and y
    range,   ///< the lowest and the highest value
    list,
  };
  /// Whether a run that continues from a checkpoint may have another value.
  enum class Restart { refused, allowed, with_new_step };

  /// The member of Flow, Stepping, RandomForcing or Tracer that it stands for.
  struct Member {
    Shape shape;
    std::vector<double> fallback;  ///< its default value; empty if it has none
    std::function<void(Problem, std::span<const double>)> set;
    bool is_required = false;  ///< in a case file
  };

  std::string key;  ///< as in a case file
  Member member;
  Bounds bounds;
  std::string unit;  ///< in terms of length L and time T
  std::string help;
  std::vector<Control> controls = {};  ///< that use it; empty for all
  Restart restart = Restart::refused;

  /// The key "flow.drag" has the table "flow" and the name "drag".
  [[nodiscard]] std::string table() const { return key.substr(0, key.rfind('.')); }
  [[nodiscard]] std::string name() const { return key.substr(key.rfind('.') + 1); }

  /// Completes "it has no effect ...", or is empty if it has an effect.
  [[nodiscard]] std::string why_idle(const Stepping& stepping) const;
};

/// Set the control first, and then these in their order, since that decides which are idle.
const std::vector<Setting>& all_settings();

/// A setting that is a function of the wavenumber. A restart cannot change one.
struct FunctionSetting {
  std::string key;
  std::string unit;
  std::string help;
  std::function<void(Problem, OfWavenumber)> set;
};

const std::vector<FunctionSetting>& function_settings();

}  // namespace ierk
