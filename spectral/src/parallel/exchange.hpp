// The one collective that the transposes need, beside those of Communicator.
#pragma once

#include <ierk/communicator.hpp>
#include <vector>

#include "parallel/execution.hpp"

namespace ierk {

/// What goes to or comes from each rank, counted in pieces.
struct Portions {
  std::vector<int> counts;
  std::vector<int> offsets;
};

/// An all-to-all exchange of pieces of `piece` numbers each.
void exchange(const Communicator& communicator, int piece, const Complex* from,
              const Portions& sent, Complex* to, const Portions& received);

}  // namespace ierk
