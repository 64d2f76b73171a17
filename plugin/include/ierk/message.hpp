// These helpers build messages and refuse input with them, for libraries that build on the plugin.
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

/// Joins the parts into one text, as a stream in the classic locale would print them. Parts that
/// are all texts are joined without a stream, because a stream is slow to make.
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

/// Joins the items of a range into one text, with the separator between them.
template <class Range>
std::string join(const Range& items, std::string_view separator = ", ") {
  std::string text;
  for (const auto& item : items) text += concat(text.empty() ? "" : separator, item);
  return text;
}

/// Returns the text with its ASCII letters in lower case, whatever the locale.
inline std::string lowercase(std::string_view text) {
  std::string result(text);
  for (char& c : result) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return result;
}

/// Throws BadInput, with the parts as its message.
template <class... Parts>
[[noreturn]] void refuse(const Parts&... parts) {
  throw BadInput(concat(parts...));
}

/// Throws BadInput unless the condition holds, with the parts as its message.
template <class... Parts>
void require(bool condition, const Parts&... parts) {
  if (!condition) refuse(parts...);
}

/// Throws BadSetting unless the condition holds. The subjects name the settings at fault.
template <class... Parts>
void require_of(std::initializer_list<std::string> subjects, bool condition,
                const Parts&... parts) {
  if (!condition) throw BadSetting(subjects, concat(parts...));
}

/// Tells whether a value is finite and above 0.
inline bool is_positive(double value) { return std::isfinite(value) && value > 0; }
/// Tells whether a value is finite and not below 0.
inline bool is_nonnegative(double value) { return std::isfinite(value) && value >= 0; }

}  // namespace ierk
