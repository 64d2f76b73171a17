// What the program says while it works. Under MPI only the first rank's streams are open.
#pragma once

#include <chrono>

#include <ierk/detail/message.hpp>

namespace ierk::program {

/// Prints a line on stderr, below any progress bar.
void say(const std::string& line);

void say_once(const std::string& line);

template <class... Parts>
void warn(const Parts&... parts) {
  say_once(concat("ierk: warning: ", parts...));
}

class Stopwatch {
 public:
  [[nodiscard]] double seconds() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

/// A bar on a terminal; elsewhere, a line for each tenth of the run and each minute.
class ProgressBar {
 public:
  ProgressBar(double start, double end);
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar();

  void update(double time, double step, long steps);

 private:
  double start_;
  double end_;
  bool on_terminal_;
  Stopwatch clock_;
  double shown_at_ = 0;
  int shown_tenths_ = 0;
};

}  // namespace ierk::program
