// A case that carries on where another run left off: from its snapshot, or from its checkpoint.
#pragma once

#include "case/case.hpp"

namespace ierk::program {

/// If the case starts from a snapshot, this gives it noise that the snapshot's run has not used,
/// and warns of what it would repeat. A case that resumes a run keeps that run's noise, and needs
/// no snapshot.
void continue_from_snapshot(Case& setup, const Resolved& resumed);

struct CaseChange {
  bool results = false;  ///< the results after the checkpoint may differ
  bool steps = false;    ///< the step control has other settings
};

/// Throws BadInput if the flow or the method has changed. `file` names the file that holds the
/// stored case.
CaseChange compare_cases(const Resolved& stored, const Case& setup, const std::string& file);

}  // namespace ierk::program
