#include "platform/console.hpp"

#include <unistd.h>

#include <array>
#include <cstdio>
#include <iostream>
#include <mutex>
#include <set>

namespace ierk::program {
namespace {

constexpr const char* clear_line = "\r\x1b[K";
bool bar_is_showing = false;
std::recursive_mutex console;
thread_local MessageDiversion::Listener thread_listener;

void remove_bar() {
  const std::scoped_lock lock(console);
  if (std::exchange(bar_is_showing, false)) std::cerr << clear_line;
}

}  // namespace

void say(const std::string& line) {
  if (thread_listener) return thread_listener("", line);
  const std::scoped_lock lock(console);
  remove_bar();
  std::cerr << line + '\n';
}

void warn_once(const std::string& topic, const std::string& text) {
  const std::scoped_lock lock(console);
  static std::set<std::string> said;
  if (said.contains(topic)) return;
  const std::string line = "ierk: warning: " + text;
  if (thread_listener) return thread_listener(topic, line);
  said.insert(topic);
  say(line);
}

MessageDiversion::MessageDiversion(Listener listener)
    : outer_(std::exchange(thread_listener, std::move(listener))) {}

MessageDiversion::~MessageDiversion() { thread_listener = std::move(outer_); }

ProgressBar::ProgressBar(double origin, double start, double end)
    : origin_(origin),
      start_(start),
      end_(end),
      on_terminal_(isatty(STDERR_FILENO) == 1),
      shown_tenths_(static_cast<int>(10 * (start - origin) / (end - origin))) {}

ProgressBar::~ProgressBar() { remove_bar(); }

void ProgressBar::update(double reached, const std::function<std::string()>& describe) {
  const double elapsed = clock_.seconds();
  const double share = std::min((reached - origin_) / (end_ - origin_), 1.0);
  const int tenths = static_cast<int>(10 * share);
  const bool is_due = on_terminal_ ? elapsed >= shown_at_ + 0.1
                                   : tenths != shown_tenths_ || elapsed >= shown_at_ + 60;
  if (!is_due || reached <= start_) return;
  shown_at_ = elapsed;
  shown_tenths_ = tenths;

  const long left =
      std::lround(std::clamp(elapsed * (end_ - reached) / (reached - start_), 0.0, 1e9));
  std::array<char, 128> line{};
  std::snprintf(line.data(), line.size(), "%3d%%  %s  %ld:%02ld:%02ld left",
                static_cast<int>(100 * share), describe().c_str(), left / 3600, left / 60 % 60,
                left % 60);
  if (!on_terminal_) {
    say(line.data());
    return;
  }
  constexpr std::size_t width = 12;
  const auto filled = static_cast<std::size_t>(width * share);
  const std::scoped_lock lock(console);
  std::cerr << concat(clear_line, '[', std::string(filled, '#'), std::string(width - filled, '.'),
                      "] ", line.data());
  bar_is_showing = true;
}

}  // namespace ierk::program
