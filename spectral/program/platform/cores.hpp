// The cores that taskset, numactl or a launcher gave this process, within OMP_PLACES.
#pragma once

namespace ierk::program {

/// As many as OMP_NUM_THREADS says, or else one for each of the cores.
int available_threads();

/// Lets the calling thread run on any of the cores, even if OpenMP has pinned it or its parent.
void unpin_thread();

}  // namespace ierk::program
