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
  [[nodiscard]] Backend backend() const { return inputs_->domain.backend(); }
  /// Without set-up and output.
  [[nodiscard]] double stepping_seconds() const { return stepping_seconds_; }

  /// So many of the first members differ in more than their seeds. The others repeat them in turn.
  [[nodiscard]] long distinct_members() const { return distinct_members_; }
  /// Sets a member up, so that bad input is refused before any member runs. Returns the fingerprint
  /// of its files.
  double check(long member);

  /// After each step and before each frame it calls go_on(the share of the member that is done),
  /// and leaves the member pending if that is false.
  MemberStatus run(long member, const MemberStore& store, const std::function<bool(double)>& go_on);

 private:
  /// All that a member needs but its seeds.
  struct MemberInputs {
    MemberInputs(const Case& shared, long member, const Resources& resources,
                 const std::optional<Domain>& last);

    Case setup;
    Domain domain;
    InitialState given;
    ForcedFlow forced;
    Outputs outputs;
    double files_fingerprint = 0;
  };

  [[nodiscard]] EnsembleLayout layout_of(const Case& setup, const EnsemblePlan& plan) const;
  void load(long member);
  Simulation start(long member);
  void write_fields(Sample& now, long member, std::size_t frame, const MemberStore& store) const;

  const Case& shared_;
  Resources resources_;
  long distinct_members_;
  long loaded_ = 0;
  std::unique_ptr<MemberInputs> inputs_;
  EnsembleLayout layout_{};
  std::optional<Domain> output_domain_;
  double stepping_seconds_ = 0;
};

}  // namespace ierk::program
