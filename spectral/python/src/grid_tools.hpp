// What flow.Grid does to fields. Each function takes a stack of fields [plane, y, x], and keeps
// their means and every wave that their points can show.
#pragma once

#include <nanobind/nanobind.h>

namespace ierk::python {

void define_grid_tools(nanobind::module_& module);

}  // namespace ierk::python
