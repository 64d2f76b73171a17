// A sweep that takes its fields from the members of an earlier sweep.
#pragma once

#include "case/case.hpp"

namespace ierk::program {

/// Where an index begins with "member" and its file holds a sweep over the same values, this
/// chooses the stored member that has the present member's values, and records the index as
/// "same_member". A case that resumes a run keeps the meaning that the index had there.
void pair_with_stored_members(Case& setup, const Resolved& resumed);

}  // namespace ierk::program
