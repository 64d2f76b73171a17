// A variable that has been found in a file, and the variables near it.
#pragma once

#include "io/array_file.hpp"

namespace ierk::program {

struct StoredVariable {
  /// Looks for `wanted` by its path, then in any letter case, and then by its name in any group.
  /// Throws BadInput unless the file has just one such variable.
  StoredVariable(const std::filesystem::path& file_path, const std::string& wanted);

  [[nodiscard]] bool is_nameless() const;
  /// Finds another variable of this name in the same group or one above it, or in a group for
  /// coordinates within those. Returns its path, or "" if there is none.
  [[nodiscard]] std::string find_nearby(const std::string& leaf) const;

  std::unique_ptr<ArrayFile> file;
  std::vector<std::string> all_variables;
  std::string path;  ///< within the file
  std::vector<Dimension> shape;
  std::string label;  ///< names the file and the variable in messages
};

/// Returns "w" for "tasks/w".
std::string name_in_group(const std::string& path);

bool is_time(const Dimension& dimension);

/// Writes a shape as in "(time: 3, y: 16, x: 16)".
std::string sizes_of(const std::vector<Dimension>& shape);

}  // namespace ierk::program
