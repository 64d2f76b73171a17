// Runs members of an ensemble one after another. Each thread has its own runner, with a case and a
// domain, since neither can be shared.
#pragma once

#include "case/forced_flow.hpp"
#include "case/initial_state.hpp"
#include "ensemble/ensemble_file.hpp"
#include "output/quantities.hpp"

namespace ierk::program {

class MemberRunner {
 public:
  /// An ensemble that an earlier release began goes on without the monitors. Throws BadInput.
  MemberRunner(const Case& shared, const EnsemblePlan& plan, const Resources& resources,
               bool with_monitors);

  [[nodiscard]] const EnsembleLayout& layout() const { return layout_; }
  [[nodiscard]] Backend backend() const { return inputs_->domain.backend(); }
  /// The time leaves out the set-up and the output.
  [[nodiscard]] double stepping_seconds() const { return stepping_seconds_; }

  /// Counts the first members that differ in more than their seeds. The others repeat them in turn.
  [[nodiscard]] long distinct_members() const { return distinct_members_; }
  /// Sets a member up, so that bad input is refused before any member runs. Returns the fingerprint
  /// of its files.
  double check(long member);

  /// The most shells that the averaged spectra of a checked member have.
  [[nodiscard]] std::size_t shells() const;
  /// Gives the averaged spectra at least `count` shells.
  void make_room_for_shells(std::size_t count);

  /// Runs a member. After each step and before each frame it calls go_on(the share of the member
  /// that is done), and leaves the member pending if that returns false.
  MemberStatus run(long member, const MemberStore& store, const std::function<bool(double)>& go_on);

 private:
  /// All that a member needs but its seeds.
  struct MemberInputs {
    MemberInputs(const Case& shared, long member, const Resources& resources,
                 const std::optional<Domain>& last);

    Case setup;
    Domain domain;
    Inversion inversion;
    InitialState given;
    ForcedFlow forced;
    Outputs outputs;
    double files_fingerprint = 0;
  };

  [[nodiscard]] EnsembleLayout layout_of(const Case& setup, const EnsemblePlan& plan) const;
  void load(long member);
  Simulation start(long member);
  void plan_averages(const Simulation& first);
  /// Returns the field's values on the grid of the results.
  [[nodiscard]] std::vector<double> output_values(TracerField field) const;
  void write_averages(const Averages& averages, long member, const MemberStore& store) const;
  void write_fields(Sample& now, long member, std::size_t frame, const MemberStore& store) const;

  const Case& shared_;
  Resources resources_;
  bool with_monitors_;
  long distinct_members_;
  long loaded_ = 0;
  std::unique_ptr<MemberInputs> inputs_;
  EnsembleLayout layout_{};
  std::optional<Domain> output_domain_;
  double stepping_seconds_ = 0;
};

}  // namespace ierk::program
