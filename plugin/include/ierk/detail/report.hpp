// The boundary of the C interface: exceptions become error codes and SUNDIALS messages here.
#pragma once

#include <ierk/detail/message.hpp>

namespace ierk {

/// Reports the exception in flight and returns its code. The context may be null.
int report_current_exception(SUNContext context, const char* function) noexcept;

void warn(SUNContext context, const char* function, const std::string& message);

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

template <class Body>
int guarded(SUNContext context, const char* function, const Body& body) noexcept {
  try {
    body();
    return SUN_SUCCESS;
  } catch (...) {
    return report_current_exception(context, function);
  }
}

inline void require_pointer(const void* pointer, const char* name) {
  require(pointer != nullptr, name, " is NULL");
}

/// Throws if a SUNDIALS call failed.
inline void check(int flag, const char* action) {
  if (flag < 0) throw std::runtime_error(concat("SUNDIALS could not ", action, " (", flag, ")"));
}

template <class Handle>
Handle allocated(Handle handle) {
  if (handle == nullptr) throw std::bad_alloc();
  return handle;
}

/// The context of a SUNDIALS object that may be null.
template <class Handle>
SUNContext context_of(Handle handle) noexcept {
  return handle != nullptr ? handle->sunctx : nullptr;
}

}  // namespace ierk
