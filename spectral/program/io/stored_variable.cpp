#include "io/stored_variable.hpp"

#include <array>
#include <ierk/message.hpp>

#include "io/plain_files.hpp"

namespace ierk::program {
namespace {

std::string find_variable(const ArrayFile& file, const std::string& file_name,
                          const std::vector<std::string>& variables, const std::string& wanted) {
  const std::string path = wanted.substr(wanted.starts_with('/') ? 1 : 0);
  for (int leniency = 0; leniency < 3; ++leniency) {
    std::vector<std::string> found;
    for (const std::string& name : variables) {
      if (leniency == 0
              ? name == path
              : lowercase(leniency == 1 ? name : name_in_group(name)) == lowercase(path)) {
        found.push_back(name);
      }
    }
    require(found.size() < 2, file_name, " has several variables ", path, "; name one of ",
            join(found));
    if (!found.empty()) return found[0];
  }
  if (std::ranges::count(variables, nameless_variable) > 0) return nameless_variable;
  constexpr std::size_t most = 40;
  std::array<std::vector<std::string>, 2> held;  // fields, and the rest
  for (const std::string& name : variables) {
    const std::vector<Dimension> shape = file.shape(name);
    held[shape.size() >= 2 ? 0 : 1].push_back(shape.size() >= 2 ? name + ' ' + sizes_of(shape)
                                                                : name);
  }
  held[0].insert(held[0].end(), held[1].begin(), held[1].end());
  if (held[0].size() > most) held[0].erase(held[0].begin() + most, held[0].end());
  refuse(file_name, " has no variable ", path, "; it has ",
         held[0].empty() ? "none" : join(held[0]), variables.size() > most ? " and more" : "");
}

}  // namespace

StoredVariable::StoredVariable(const std::filesystem::path& file_path, const std::string& wanted)
    : file(open_array_file(file_path)),
      all_variables(file->variables()),
      path(find_variable(*file, file_path.string(), all_variables, wanted)),
      shape(file->shape(path)),
      label(file_path.string() + (is_nameless() ? "" : ": " + path)) {}

bool StoredVariable::is_nameless() const { return path == nameless_variable; }

std::string StoredVariable::find_nearby(const std::string& leaf) const {
  for (std::string group = path; !group.empty();) {
    group.pop_back();
    group.resize(group.rfind('/') + 1);
    for (const char* inner : {"", "dimensions/", "coordinates/", "coords/", "grid/", "mesh/"}) {
      for (const std::string& spelling : {leaf, lowercase(leaf)}) {
        std::string name = std::string(group).append(inner).append(spelling);
        if (name != path && std::ranges::count(all_variables, name) > 0) return name;
      }
    }
  }
  return "";
}

std::string name_in_group(const std::string& path) { return path.substr(path.rfind('/') + 1); }

bool is_time(const Dimension& dimension) {
  const std::string name = lowercase(dimension.name);
  return name == "t" || name.find("time") != std::string::npos;
}

std::string sizes_of(const std::vector<Dimension>& shape) {
  std::vector<std::string> sizes;
  sizes.reserve(shape.size());
  for (const Dimension& one : shape)
    sizes.push_back(concat(one.name, one.name.empty() ? "" : ": ", one.size));
  return concat('(', join(sizes), ')');
}

}  // namespace ierk::program
