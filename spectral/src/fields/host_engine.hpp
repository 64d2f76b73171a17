#pragma once

#include "fields/vector_engine.hpp"
#include "parallel/workers.hpp"

namespace ierk {

/// Makes an engine for vectors on the host, which those of Fields are under either back end. The
/// tuned back end defines this function.
std::unique_ptr<VectorEngine> make_host_engine(std::size_t length, const Workers& workers);

}  // namespace ierk
