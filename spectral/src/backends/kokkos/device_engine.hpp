#pragma once

#include "fields/vector_engine.hpp"

namespace ierk::portable {

/// Makes an engine for vectors of `length` entries in the device's memory.
std::unique_ptr<VectorEngine> make_device_engine(std::size_t length);

}  // namespace ierk::portable
