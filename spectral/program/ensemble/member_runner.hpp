// Runs members of an ensemble one after another. Each thread has one, with a case and a domain of
// its own, since neither can be shared.
#pragma once

#include "case/forced_flow.hpp"
#include "case/initial_state.hpp"
#include "ensemble/ensemble_file.hpp"
#include "output/quantities.hpp"

namespace ierk::program {

class MemberRunner {
 public:
  /// Throws BadInput.
  MemberRunner(const Case& shared, const EnsemblePlan& plan, const Resources& resources);

  [[nodiscard]] const EnsembleLayout& layout() const { return layout_; }
  [[nodiscard]] Backend backend() const { return domain_.backend(); }
  /// Without set-up and output.
  [[nodiscard]] double stepping_seconds() const { return stepping_seconds_; }

  /// After each step it calls go_on(the share of the member that is done), and leaves the member
  /// pending if that is false.
  MemberStatus run(long member, const MemberStore& store, const std::function<bool(double)>& go_on);

 private:
  Simulation start(long member);
  Row row_of(const Simulation& simulation, const FlowState& state, double time) const;
  void write_fields(const FlowState& state, long member, std::size_t frame,
                    const MemberStore& store) const;

  Case setup_;
  Domain domain_;
  std::optional<Domain> output_domain_;  ///< if its grid differs
  InitialState given_;
  ForcedFlow forced_;
  std::vector<Layer> layers_;
  EnsembleLayout layout_;
  double stepping_seconds_ = 0;
};

}  // namespace ierk::program
