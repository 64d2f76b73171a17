// Reporting through a SUNContext is declared in <ierk/extension.hpp>.
#pragma once

#include <string>

namespace ierk {

/// While it lives, this thread's errors and warnings come here and go nowhere else.
class MessageCapture {
 public:
  MessageCapture();
  MessageCapture(const MessageCapture&) = delete;
  MessageCapture& operator=(const MessageCapture&) = delete;
  ~MessageCapture();

  std::string error;     ///< the first
  std::string warnings;  ///< one on each line

 private:
  MessageCapture* outer_;
};

}  // namespace ierk
