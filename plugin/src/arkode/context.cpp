#include "arkode/context.hpp"

#include <ierk/extension.hpp>

#include <cstdio>

#include "arkode/vectors.hpp"

// SUNDIALS has public calls to install error handlers but none to invoke them. This header is
// installed with SUNDIALS, and is the only one outside its public set that ierk uses.
#include <sundials/priv/sundials_errors_impl.h>

namespace ierk {
namespace {

thread_local MessageCapture* capture = nullptr;

/// Passes an error to the context's handlers, and returns its code. If a handler throws, as one
/// from Python does, the code is all that the caller gets.
int report(SUNContext context, const char* function, const char* message, SUNErrCode code) try {
  if (capture != nullptr) {
    if (capture->error.empty()) capture->error = message;
    return code;
  }
  if (context == nullptr || !runs_with_own_release()) {
    std::fprintf(stderr, "[ERROR][ierk][%s] %s\n", function, message);
    return code;
  }
  // SUNDIALS' own handler takes the message for a format string.
  char text[1024];
  std::snprintf(text, sizeof text, "%s", message);
  std::replace(std::begin(text), std::end(text), '%', '?');
  SUNHandleErrWithMsg(0, function, "ierk", text, code, context);
  // This clears the error, on which SUNDIALS' later checks would fail.
  SUNContext_GetLastError(context);
  return code;
} catch (...) {
  if (context != nullptr) SUNContext_GetLastError(context);
  return code;
}

}  // namespace

MessageCapture::MessageCapture() : outer_(std::exchange(capture, this)) {}
MessageCapture::~MessageCapture() { capture = outer_; }

int report_current_exception(SUNContext context, const char* function) noexcept {
  try {
    throw;
  } catch (const BadInput& error) {
    return report(context, function, error.what(), SUN_ERR_ARG_INCOMPATIBLE);
  } catch (const std::bad_alloc&) {
    return report(context, function, "out of memory", SUN_ERR_MALLOC_FAIL);
  } catch (const std::exception& error) {
    return report(context, function, error.what(), SUN_ERR_EXT_FAIL);
  } catch (...) {
    return report(context, function, "a callback threw an exception", SUN_ERR_EXT_FAIL);
  }
}

void without_error_handlers(SUNContext context, const std::function<void()>& call) {
  SUNErrHandler handlers = std::exchange(context->err_handler, nullptr);
  call();
  context->err_handler = handlers;
  SUNContext_GetLastError(context);
}

Owned<SUNContext> make_private_context() {
  Owned<SUNContext> context(
      allocated(static_cast<SUNContext>(std::calloc(1, sizeof(SUNContext_)))));
  context->comm = SUN_COMM_NULL;
  check(SUNLogger_Create(SUN_COMM_NULL, 0, &context->logger), "create a logger");
  context->own_logger = SUNTRUE;
  return context;
}

void warn(SUNContext context, const char* function, const std::string& message) {
  SUNLogger logger = nullptr;
  if (capture != nullptr) {
    capture->warnings += message + '\n';
  } else if (context != nullptr && SUNContext_GetLogger(context, &logger) == 0 &&
             logger != nullptr) {
    SUNLogger_QueueMsg(logger, SUN_LOGLEVEL_WARNING, "ierk", function, "%s", message.c_str());
  } else {
    std::fprintf(stderr, "[WARNING][ierk][%s] %s\n", function, message.c_str());
  }
}

}  // namespace ierk
