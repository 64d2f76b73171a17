// Runge-Kutta tables of one's own, as JSON.
#pragma once

#include <ierk/ierk.hpp>

namespace ierk::program {

/// Whether a method's name is that of a file, as "mine.json" and "several.json:name" are.
bool names_table_file(const std::string& name);

/// Reads all tables of a file, or the one that is named after the colon. Throws BadInput.
std::vector<Method> read_table_file(const std::string& name);

/// `origin` begins every message, and `fallback` names a table that has no name.
std::vector<Method> parse_tables(const std::string& json, const std::string& origin,
                                 const std::string& fallback);

/// Writes the method on one line, in a form that parse_tables reads back to the last bit.
std::string table_as_json(const Method& method);

}  // namespace ierk::program
