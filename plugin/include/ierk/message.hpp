// Building messages, and refusing input with them, for libraries that build on the plugin.
#pragma once

#include <ierk/ierk.hpp>

#include <algorithm>
#include <cmath>
#include <locale>
#include <sstream>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>

namespace ierk {

/// Texts alone are joined without a stream, which is slow to make.
template <class... Parts>
std::string concat(const Parts&... parts) {
  if constexpr (((std::is_convertible_v<Parts, std::string_view> ||
                  std::is_same_v<Parts, char>)&&...)) {
    std::string text;
    ((text += parts), ...);
    return text;
  } else {
    std::ostringstream out;
    out.imbue(std::locale::classic());
    (out << ... << parts);
    return out.str();
  }
}

template <class Range>
std::string join(const Range& items, std::string_view separator = ", ") {
  std::string text;
  for (const auto& item : items) text += concat(text.empty() ? "" : separator, item);
  return text;
}

/// Lowers ASCII letters, whatever the locale.
inline std::string lowercase(std::string_view text) {
  std::string result(text);
  for (char& c : result) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return result;
}

template <class... Parts>
[[noreturn]] void refuse(const Parts&... parts) {
  throw BadInput(concat(parts...));
}

template <class... Parts>
void require(bool condition, const Parts&... parts) {
  if (!condition) refuse(parts...);
}

/// The same, for a fault that lies in the named settings.
template <class... Parts>
void require_of(std::initializer_list<std::string> subjects, bool condition,
                const Parts&... parts) {
  if (!condition) throw BadSetting(subjects, concat(parts...));
}

inline bool is_positive(double value) { return std::isfinite(value) && value > 0; }
inline bool is_nonnegative(double value) { return std::isfinite(value) && value >= 0; }

}  // namespace ierk
