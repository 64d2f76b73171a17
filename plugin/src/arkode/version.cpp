#include "arkode/version.hpp"

#include <sundials/sundials_version.h>

#include <array>
#include <ierk/detail/message.hpp>

namespace ierk {

void refuse_release(std::string_view assumption) {
  throw std::runtime_error(concat("ierk cannot work with SUNDIALS " SUNDIALS_VERSION
                                  ": it could not confirm that ",
                                  assumption, ". ierk's manual lists the releases that work"));
}

void confirm_version() {
  int major = 0;
  int minor = 0;
  int patch = 0;
  std::array<char, 64> label{};
  SUNDIALSGetVersionNumber(&major, &minor, &patch, label.data(), label.size());
  if (major == SUNDIALS_VERSION_MAJOR && minor == SUNDIALS_VERSION_MINOR) return;
  throw std::runtime_error(concat("ierk was compiled for SUNDIALS " SUNDIALS_VERSION
                                  ", but runs with SUNDIALS ",
                                  major, '.', minor, '.', patch, "; build it against that one"));
}

}  // namespace ierk
