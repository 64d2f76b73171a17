// From coefficients to whole tables, and between our tables and ARKODE's.
#pragma once

#include <ierk/ierk.hpp>

#include "tables/coefficients.hpp"

namespace ierk {

/// Fills in the zeros, weights and abscissae, and derives an embedding if there is none.
Method assemble(const Coefficients& coefficients);

bool is_finite(const Table& table);
bool is_stiffly_accurate(const Table& table);

/// A null table gives one of no stages, and the other way round.
Table from_arkode(ARKodeButcherTable table);
Owned<ARKodeButcherTable> to_arkode(const Table& table, int order, int embedded_order);

/// Either may be null.
Method from_arkode(ARKodeButcherTable implicit_part, ARKodeButcherTable explicit_part);

}  // namespace ierk
