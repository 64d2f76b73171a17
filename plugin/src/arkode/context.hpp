// Reporting through a SUNContext is declared in <ierk/extension.hpp>.
#pragma once

#include <functional>
#include <ierk/ierk.hpp>

namespace ierk {

/// Collects this thread's errors and warnings while it lives, so that they are not printed.
class MessageCapture {
 public:
  MessageCapture();
  MessageCapture(const MessageCapture&) = delete;
  MessageCapture& operator=(const MessageCapture&) = delete;
  ~MessageCapture();

  std::string error;     ///< the first error
  std::string warnings;  ///< one on each line

 private:
  MessageCapture* outer_;
};

/// Makes a call of SUNDIALS whose failure the application should not hear of.
void without_error_handlers(SUNContext context, const std::function<void()>& call);

}  // namespace ierk
