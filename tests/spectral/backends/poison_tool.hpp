// A Kokkos Tools library that treats the portable back end's memory as a GPU would. Under ASan it
// poisons the views labelled ierk::device::... except while a kernel or a deep copy runs, so that a
// stray access from the host fails. It also keeps count.
#pragma once

#include <set>
#include <string>

namespace ierk::test {

struct ToolRecord {
  bool is_loaded = false;
  long device_views = 0;
  long deep_copies = 0;
  long launches = 0;
  long waits = 0;  ///< for the results of reductions
  std::set<std::string> kernels;
};

ToolRecord& tool_record();

}  // namespace ierk::test
