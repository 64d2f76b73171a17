#pragma once

#include "fields/vector_engine.hpp"
#include "parallel/workers.hpp"

namespace ierk {

/// For vectors on the host, as those of Fields are under either back end. The tuned one defines it.
std::unique_ptr<VectorEngine> make_host_engine(std::size_t length, const Workers& workers);

}  // namespace ierk
