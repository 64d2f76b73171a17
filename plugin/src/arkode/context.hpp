// Reporting through a SUNContext is declared in <ierk/extension.hpp>.
#pragma once

#include <functional>
#include <ierk/ierk.hpp>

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

/// For a call of SUNDIALS that may fail without the application being told.
void without_error_handlers(SUNContext context, const std::function<void()>& call);

}  // namespace ierk
