// What a restart does with the averages that its checkpoint holds.
#pragma once

#include "output/checkpoint.hpp"

namespace ierk::program {

/// Keeps the averages, or takes them out of the progress if they are to begin anew. Throws BadInput
/// if the case asks for averages that the run can no longer give. `stored` is the checkpoint's
/// case.
void reconcile_averages(const Resolved& stored, const Case& setup, Checkpoint& checkpoint);

}  // namespace ierk::program
