// From coefficients to whole tables, and between our tables and ARKODE's.
#pragma once

#include <ierk/ierk.hpp>

#include "tables/coefficients.hpp"

namespace ierk {

/// Fills in the zeros, weights and abscissae, and derives an embedding if there is none.
Method assemble(const Coefficients& coefficients);

/// Returns the abscissae that a table needs for its order.
Vector row_sums(const Table& table);

bool is_finite(const Table& table);
/// Throws BadInput unless the table is finite, and its rows and lists have one length. It may lack
/// c and d.
void require_well_formed(const Table& table, std::string_view name);
bool is_stiffly_accurate(const Table& table);

/// The tables that ARKStep chooses when it has none.
Method default_method(int order, bool has_implicit_part, bool has_explicit_part);

/// These two convert between a null table of ARKODE's and a table of no stages too.
Table from_arkode(ARKodeButcherTable table);
Owned<ARKodeButcherTable> to_arkode(const Table& table, int order, int embedded_order);

/// Either table may be null.
Method from_arkode(ARKodeButcherTable implicit_part, ARKodeButcherTable explicit_part);

}  // namespace ierk
