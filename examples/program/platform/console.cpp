#include "platform/console.hpp"

#include <unistd.h>

#include <array>
#include <cstdio>
#include <iostream>
#include <set>

namespace ierk::program {
namespace {

constexpr const char* clear_line = "\r\x1b[K";
bool bar_is_showing = false;

void remove_bar() {
  if (std::exchange(bar_is_showing, false)) std::cerr << clear_line;
}

}  // namespace

void say(const std::string& line) {
  remove_bar();
  std::cerr << line + '\n';
}

void say_once(const std::string& line) {
  static std::set<std::string> said;
  if (said.insert(line).second) say(line);
}

ProgressBar::ProgressBar(double start, double end)
    : start_(start),
      end_(end),
      on_terminal_(isatty(STDERR_FILENO) == 1),
      shown_tenths_(static_cast<int>(10 * start / end)) {}

ProgressBar::~ProgressBar() { remove_bar(); }

void ProgressBar::update(double time, double step, long steps) {
  const double elapsed = clock_.seconds();
  const int tenths = static_cast<int>(10 * time / end_);
  if (on_terminal_ ? elapsed < shown_at_ + 0.1
                   : (tenths == shown_tenths_ && elapsed < shown_at_ + 60))
    return;
  shown_at_ = elapsed;
  shown_tenths_ = tenths;

  const long left = std::lround(std::min(elapsed * (end_ - time) / (time - start_), 1e9));
  std::array<char, 128> line{};
  std::snprintf(line.data(), line.size(),
                "%3d%%  t = %-9.5g step %ld of size %-8.2g %ld:%02ld:%02ld left",
                static_cast<int>(100 * time / end_), time, steps, step, left / 3600, left / 60 % 60,
                left % 60);
  if (!on_terminal_) {
    say(line.data());
    return;
  }
  constexpr std::size_t width = 12;
  const auto filled = static_cast<std::size_t>(width * time / end_);
  std::cerr << concat(clear_line, '[', std::string(filled, '#'), std::string(width - filled, '.'),
                      "] ", line.data());
  bar_is_showing = true;
}

}  // namespace ierk::program
