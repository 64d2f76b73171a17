#include "registry.hpp"

#include "settings.hpp"

namespace ierk::python {
namespace {

/// The meaning and the unit of each quantity of a flow with these tracers, by its name.
std::map<std::string, std::array<std::string, 2>> describe_quantities(
    const std::vector<std::string>& tracer_names) {
  Flow flow = {};
  for (const std::string& name : tracer_names) flow.tracers.push_back({.name = name});
  std::vector<std::string> groups{"counts",  "means",     "details", "monitors",
                                  "spectra", "vorticity", "tracers"};
  groups.insert(groups.end(), optional_fields.begin(), optional_fields.end());
  std::map<std::string, std::array<std::string, 2>> found;
  for (const Quantity& one : quantities(flow, groups)) found[one.name] = {one.meaning, one.unit};
  return found;
}

}  // namespace

void define_registry(nb::module_& module) {
  module.def("describe_quantities", describe_quantities);
}

}  // namespace ierk::python
