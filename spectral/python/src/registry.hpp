// The library's registry of quantities, for results that no live run describes.
#pragma once

#include <nanobind/nanobind.h>

namespace ierk::python {

void define_registry(nanobind::module_& module);

}  // namespace ierk::python
