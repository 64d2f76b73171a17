// The inside of a SUNContext. Reporting through it is declared in <ierk/detail/report.hpp>.
#pragma once

#include <ierk/ierk.h>

namespace ierk {

/// While it lives, the context reports no errors, so that a call which fails can answer a question.
class Silence {
 public:
  explicit Silence(SUNContext context);
  Silence(const Silence&) = delete;
  Silence& operator=(const Silence&) = delete;
  ~Silence();

 private:
  SUNContext context_;
  SUNErrHandler handlers_;
};

/// A context without a logger, a profiler or error handlers, for an object that outlives the
/// application's. SUNContext_Create would reopen, and so empty, the application's log files.
SUNContext inert_context();

}  // namespace ierk
