// The program's commands. Each returns its exit code, or throws.
#pragma once

#include "platform/ranks.hpp"

namespace ierk::program {

struct RunOptions {
  std::string case_name;  ///< a file, or the name of a bundled case
  std::string output;     ///< empty for results/<case>
  std::vector<std::string> overrides;
  int threads = 0;
  Backend backend = Backend::automatic;
  bool restart = false;
  bool overwrite = false;
};

int run(const RunOptions& options, const World& world);

/// Describes all methods if `name` is empty.
int describe_method(const std::string& name, bool as_json);

}  // namespace ierk::program
