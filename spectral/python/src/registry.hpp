// Describes the library's quantities to Python, both for a live run and for stored results.
#pragma once

#include <nanobind/nanobind.h>

#include <ierk/quantities.hpp>

namespace ierk::python {

/// Each row holds the group, the name, the unit and the meaning of one quantity.
using QuantityRows = std::vector<std::array<std::string, 4>>;
QuantityRows rows_of(const std::vector<Quantity>& quantities);

void define_registry(nanobind::module_& module);

}  // namespace ierk::python
