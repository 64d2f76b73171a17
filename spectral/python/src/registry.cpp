#include "registry.hpp"

#include "run.hpp"
#include "settings.hpp"

namespace ierk::python {
namespace {

/// Makes a flow that has the same quantities as any with these tracers and terms.
Flow flow_with(const std::vector<std::string>& tracer_names,
               const std::vector<std::string>& terms) {
  const auto has = [&](const char* term) { return std::ranges::count(terms, term) > 0; };
  const OfWavenumber one = [](double) { return 1.0; };
  Flow flow = {};
  for (const std::string& name : tracer_names) flow.tracers.push_back({.name = name});
  if (has("deformation_radius")) flow.deformation_radius = 1;
  if (has("inversion")) flow.inversion = one;
  if (has("topography")) flow.topography = Field(domain_on({.points = {4, 4}}, 1));
  if (has("damping")) flow.damping = one;
  if (has("leith")) flow.leith = 1;
  if (has("smagorinsky")) flow.smagorinsky = 1;
  return flow;
}

QuantityRows describe_quantities(const std::vector<std::string>& tracer_names,
                                 const std::vector<std::string>& terms) {
  return rows_of(quantities(flow_with(tracer_names, terms), all_groups));
}

}  // namespace

QuantityRows rows_of(const std::vector<Quantity>& quantities) {
  QuantityRows rows;
  rows.reserve(quantities.size());
  for (const Quantity& one : quantities)
    rows.push_back({one.group, one.name, one.unit, one.meaning});
  return rows;
}

void define_registry(nb::module_& module) {
  module.def("describe_quantities", describe_quantities);
}

}  // namespace ierk::python
