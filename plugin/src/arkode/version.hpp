// Which SUNDIALS this is, and how to refuse one that does not behave as ierk expects.
#pragma once

#include <sundials/sundials_config.h>

#include <string_view>

#define IERK_SUNDIALS_AT_LEAST(major, minor) \
  (SUNDIALS_VERSION_MAJOR * 100 + SUNDIALS_VERSION_MINOR >= (major)*100 + (minor))

namespace ierk {

/// Throws std::runtime_error, with the version and the assumption about ARKODE that has failed.
[[noreturn]] void refuse_release(std::string_view assumption);

inline void confirm_assumption(bool holds, std::string_view assumption) {
  if (!holds) refuse_release(assumption);
}

/// Throws unless the SUNDIALS that is running is the minor release that ierk was compiled for.
/// Its structures change between minor releases, while the names of its libraries do not.
void confirm_version();

}  // namespace ierk
