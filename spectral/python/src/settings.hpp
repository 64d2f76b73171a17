// Reads the plain numbers of a problem and its functions of k from its dictionary.
#pragma once

#include <nanobind/stl/array.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include "arrays.hpp"

namespace ierk::python {

template <class Value>
void read(nb::handle table, const char* key, Value& value) {
  if (nb::borrow<nb::dict>(table).contains(key)) value = nb::cast<Value>(table[key]);
}

struct Numbers {
  Flow flow = {};  ///< The topography, the forcing, the sources and the feedback are not set.
  Stepping stepping;
  std::vector<std::string> warnings = {};
};

Numbers numbers_of(const nb::dict& problem);
/// Makes the inversion that the keywords deformation_radius and inversion describe.
Inversion inversion_of(const nb::dict& keywords, const Domain& domain);

}  // namespace ierk::python
