// What the program says while it works. Under MPI only the first rank's streams are open.
#pragma once

#include <chrono>
#include <functional>

#include <ierk/message.hpp>

namespace ierk::program {

/// Prints a line on stderr, below any progress bar. Any thread may call it.
void say(const std::string& line);

/// Prints a warning, unless there has been one on this topic.
void warn_once(const std::string& topic, const std::string& text);

template <class... Parts>
void warn(const Parts&... parts) {
  const std::string text = concat(parts...);
  warn_once(text, text);
}

/// While a diversion lives, what this thread says goes to `listener`, or to the console if that is
/// empty. A line of say() has no topic, and a warning that the console has printed already is left
/// out.
class MessageDiversion {
 public:
  using Listener = std::function<void(const std::string& topic, const std::string& line)>;

  explicit MessageDiversion(Listener listener);
  MessageDiversion(const MessageDiversion&) = delete;
  MessageDiversion& operator=(const MessageDiversion&) = delete;
  ~MessageDiversion();

 private:
  Listener outer_;
};

class Stopwatch {
 public:
  [[nodiscard]] double seconds() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

/// Shows a bar on a terminal, and elsewhere prints a line for each tenth of the run and each
/// minute.
class ProgressBar {
 public:
  /// The work runs from `origin` to `end`, and this process begins at `start`.
  ProgressBar(double origin, double start, double end);
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar();

  /// `describe` is called only when something is shown.
  void update(double reached, const std::function<std::string()>& describe);

 private:
  double origin_;
  double start_;
  double end_;
  bool on_terminal_;
  Stopwatch clock_;
  double shown_at_ = 0;
  int shown_tenths_ = 0;
};

}  // namespace ierk::program
