#include "ensemble/ensemble.hpp"

#include <deque>

#include "case/continuation.hpp"
#include "ensemble/crew.hpp"
#include "ensemble/means.hpp"
#include "ensemble/member_averages.hpp"
#include "ensemble/member_runner.hpp"
#include "output/summary.hpp"
#include "platform/machine.hpp"
#include "platform/ranks.hpp"

namespace ierk::program {
namespace {

/// `fingerprints` repeat in turn along the members.
void require_same_inputs(const std::filesystem::path& path, const Case& setup,
                         EnsembleLayout layout, const std::vector<double>& fingerprints) {
  if (setup.files().empty()) return;
  const long members = layout.members;
  layout.members = stored_members(path);
  const EnsembleFile file(path, layout);
  for (long member = 0; member < std::min(members, layout.members); ++member) {
    if (file.status(member) != MemberStatus::finished) continue;
    const double stored =
        file.has(fingerprint_variable) ? file.read(fingerprint_variable, member)[0] : NAN;
    if (std::isnan(stored))
      warn(path.string(),
           " is from a release that cannot tell whether the files of the fields have changed");
    require(
        !(std::abs(stored - fingerprints[member % fingerprints.size()]) > 1e-10), path.string(),
        ": a file of the forcing, the topography or the initial fields has changed since member ",
        member, " ran; restore it to continue");
  }
}

/// The members read their files while the ensemble runs.
void require_other_files(const Case& setup, const std::filesystem::path& folder) {
  std::error_code ignored;
  for (const std::filesystem::path& file : setup.files()) {
    require(
        !std::filesystem::equivalent(file, folder / Folder::ensemble_name, ignored) ||
            (!setup.settings.names_member() && setup.place.combinations == 1),
        file.string(),
        " would be replaced while the members start from it; name another folder with --output");
  }
}

void prepare_file(const Folder& folder, const Case& setup, const EnsembleLayout& layout,
                  const std::vector<double>& fingerprints) {
  const std::filesystem::path path = folder.ensemble();
  const bool exists = std::filesystem::exists(path);
  require(exists || !folder.has_results(), "there is no ", path.filename().string(), " in ",
          folder.path().string());
  const bool differs =
      !exists || compare_cases(read_ensemble_case(path), setup, path.string()).results;
  if (exists) require_same_inputs(path, setup, layout, fingerprints);
  if (differs) EnsembleFile::create(path, layout, setup.settings.resolved());
  std::filesystem::remove(folder.summary());
}

/// Leaves the file with whole members alone, and returns the status of each.
std::vector<MemberStatus> clear_broken_members(const EnsembleFile& file, long members) {
  std::vector<MemberStatus> statuses(members, MemberStatus::pending);
  for (long member = 0; member < members; ++member) {
    throw_if_signalled();
    const MemberStatus status = file.status(member);
    if (status != MemberStatus::pending && file.is_intact(member)) {
      statuses[member] = status;
      continue;
    }
    if (status != MemberStatus::pending)
      warn("member ", member, " in ", Folder::ensemble_name, " is damaged, and must run again");
    file.clear(member);
  }
  if (std::ranges::count(statuses, MemberStatus::pending) > 0) file.sync();
  return statuses;
}

Ending conclude(const EnsembleRun& run, const Folder& folder, const Tally& tally,
                const std::optional<Ending>& early, double stepping_seconds) {
  const long members = run.plan.members;
  const bool is_whole = tally.finished + tally.failed == members;
  Ending ending = is_whole ? Ending() : early.value_or(Ending{"failed", 1});
  std::string message;
  if (!is_whole && !early) {
    message = concat(members - tally.finished - tally.failed, " of ", members,
                     " members are missing from ", folder.ensemble().string(),
                     ", although they ran. Another program or the file system has changed it");
    say("ierk: " + message);
  } else if (tally.failed > 0) {
    message =
        concat(tally.failed, " of ", members,
               " members blew up, and are left out of the means: ", join(tally.first_failures),
               tally.failed > 10 ? ", ..." : "", ". A restart with shorter steps runs them again");
    say("ierk: " + message);
    if (is_whole) ending = {"failed", 1};
  }
  const bool is_sweep = !run.setup.place.sweeps.empty();
  Case reported = run.setup;  // It is the first member, whose table may not be that of the others.
  reported.stepping.method = text_in(reported.settings.resolved(), "time.method");
  Row figures = is_sweep || tally.last_means.empty() ? Row() : tally.last_means[0];
  figures.insert(figures.end(),
                 {{"stepping_seconds", stepping_seconds}, {"wall_seconds", run.clock.seconds()}});
  write_summary(folder.summary(), reported, ending.status, message, figures,
                {{"members", members},
                 {"finished_members", tally.finished},
                 {"failed_members", tally.failed}},
                is_sweep ? tally.last_means : std::vector<Row>());
  report_results(concat(ending.status, " with ", tally.finished, " of ", members, " members; ",
                        is_sweep ? "summary.json has the means of each combination"
                                 : "their means at the end:"),
                 reported, figures, folder.path(), !is_whole);
  return ending;
}

/// Checks the members on all threads and ranks, and returns the fingerprints of their files. A
/// signal leaves these incomplete.
std::vector<double> check_members(const EnsembleRun& run, std::deque<MemberRunner>& runners,
                                  MemberMessages& messages) {
  const Communicator& communicator = run.resources.communicator;
  const long members = runners[0].distinct_members();
  std::vector<std::vector<std::pair<long, double>>> found(runners.size());
  const auto check = [&](std::size_t thread, long member, const MemberStore&, const Crew::GoOn&) {
    found[thread].emplace_back(member, runners[thread].check(member));
    return true;
  };
  const std::optional<Ending> early =
      Crew(run, runners.size(), messages, {members, check, " members checked", 1}).run();
  if (early && early->exit_code != 0) return {};
  double checked = 0;
  for (const auto& of_thread : found) checked += static_cast<double>(of_thread.size());
  if (std::lround(communicator.sum(checked)) < members) {
    throw std::runtime_error(run.setup.settings.origin("checkpoint.wall_limit") +
                             " is too short to check the members, so none has run");
  }
  std::vector<double> fingerprints(members);
  for (const auto& of_thread : found) {
    for (const auto& [member, fingerprint] : of_thread) fingerprints[member] = fingerprint;
  }
  communicator.sum(fingerprints);
  return fingerprints;
}

/// Runs `work` on the first rank, unless a signal interrupts it. Returns whether it got to its end.
bool complete_on_root(const Communicator& communicator, const std::function<void()>& work) {
  bool is_interrupted = false;
  on_root(communicator, [&] {
    try {
      work();
    } catch (const Interrupted&) {
      is_interrupted = true;
    }
  });
  return communicator.max(is_interrupted ? 1 : 0) == 0;
}

}  // namespace

int run_ensemble(const EnsembleRun& run) {
  const Communicator& communicator = run.resources.communicator;
  const auto interrupted = [&](const char* when) {
    say(concat("ierk: interrupted ", when));
    return 128 + static_cast<int>(communicator.max(stop_signal()));
  };
  MemberMessages messages(run.setup.place, communicator);
  std::deque<MemberRunner> runners;
  communicator.together([&] {
    require_other_files(run.setup, run.folder);
    const Resources alone{1, {}, Planning::reproducible, run.resources.backend};
    const std::filesystem::path stored = run.folder / Folder::ensemble_name;
    const bool is_older = !run.setup.resumed_case.empty() && std::filesystem::exists(stored) &&
                          predates_monitors(stored);
    const auto add_runner = [&] { runners.emplace_back(run.setup, run.plan, alone, !is_older); };
    // Kokkos takes kernels from one thread alone, and spreads each over all of its own.
    while (runners.empty() ||
           (runners[0].backend() == Backend::cpu && std::ssize(runners) < run.resources.threads))
      messages.attribute_to(0, add_runner);
  });
  const std::vector<double> fingerprints = check_members(run, runners, messages);
  if (fingerprints.empty()) return interrupted("while checking the members; nothing was written");
  std::size_t shells = 0;
  for (const MemberRunner& runner : runners) shells = std::max(shells, runner.shells());
  shells = std::lround(communicator.max(static_cast<double>(shells)));
  for (MemberRunner& runner : runners) runner.make_room_for_shells(shells);

  const EnsembleLayout& layout = runners[0].layout();
  const Folder& folder = run.claim_folder();
  std::optional<EnsembleFile> file;  // on the first rank alone
  std::vector<MemberStatus> statuses;
  const bool is_prepared = complete_on_root(communicator, [&] {
    const bool is_restart = std::filesystem::exists(folder.ensemble());
    prepare_file(folder, run.setup, layout, fingerprints);
    file.emplace(folder.ensemble(), layout);
    if (is_restart) statuses = clear_broken_members(*file, layout.members);
  });
  if (!is_prepared) return interrupted("while preparing the file; continue with --restart");
  statuses.resize(layout.members, MemberStatus::pending);
  communicator.broadcast(std::as_writable_bytes(std::span(statuses)), 0);

  const auto run_member = [&](std::size_t thread, long member, const MemberStore& store,
                              const Crew::GoOn& go_on) {
    return runners[thread].run(member, store, go_on) != MemberStatus::pending;
  };
  const std::optional<Ending> early = Crew(run, runners.size(), messages,
                                           {layout.members, run_member, " members", 0,
                                            std::move(statuses), file ? &*file : nullptr})
                                          .run();
  messages.print_rest();

  double seconds = 0;
  for (const MemberRunner& runner : runners) seconds += runner.stepping_seconds();
  seconds = communicator.sum(seconds);
  int exit_code = 0;
  const bool is_concluded = complete_on_root(communicator, [&] {
    file->sync();
    // This verifies every finished member.
    if (!early) clear_broken_members(*file, layout.members);
    write_member_averages(folder.averages(), *file, layout, run.setup.settings.resolved());
    exit_code = conclude(run, folder, write_means(folder.series(), *file, layout), early, seconds)
                    .exit_code;
  });
  if (!is_concluded) return interrupted("while verifying the file; continue with --restart");
  return static_cast<int>(communicator.max(exit_code));
}

}  // namespace ierk::program
