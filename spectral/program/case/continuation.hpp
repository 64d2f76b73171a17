// A case that carries on where another run left off: from its snapshot, or from its checkpoint.
#pragma once

#include "case/case.hpp"

namespace ierk::program {

/// Gives a case that starts from a snapshot noise that its parent has not used, and warns of what
/// it would repeat. A case that resumes a run keeps that run's noise, and needs no snapshot.
void continue_from_snapshot(Case& setup, const Resolved& resumed);

struct CaseChange {
  bool results = false;  ///< those after the checkpoint may differ
  bool steps = false;    ///< the step control has other settings
};

/// Throws BadInput for another flow or method. `file` holds the stored case.
CaseChange compare_cases(const Resolved& stored, const Case& setup, const std::string& file);

}  // namespace ierk::program
