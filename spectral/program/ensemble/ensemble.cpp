#include "ensemble/ensemble.hpp"

#include "case/continuation.hpp"
#include "ensemble/crew.hpp"
#include "ensemble/means.hpp"
#include "output/summary.hpp"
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
    require(!(std::abs(stored - fingerprints[member % fingerprints.size()]) > 1e-10), path.string(),
            ": a file of the forcing or the initial fields has changed since member ", member,
            " ran; restore it to continue");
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
    const MemberStatus status = file.status(member);
    if (status != MemberStatus::pending && file.is_intact(member)) {
      statuses[member] = status;
      continue;
    }
    if (status != MemberStatus::pending)
      warn("member ", member, " in ", Folder::ensemble_name, " is damaged, and must run again");
    file.clear(member);
  }
  file.sync();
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
  Row figures = is_sweep || tally.last_means.empty() ? Row() : tally.last_means[0];
  figures.insert(figures.end(),
                 {{"stepping_seconds", stepping_seconds}, {"wall_seconds", run.clock.seconds()}});
  write_summary(folder.summary(), run.setup, ending.status, message, figures,
                {{"members", members},
                 {"finished_members", tally.finished},
                 {"failed_members", tally.failed}},
                is_sweep ? tally.last_means : std::vector<Row>());
  report_results(concat(ending.status, " with ", tally.finished, " of ", members, " members; ",
                        is_sweep ? "summary.json has the means of each combination"
                                 : "their means at the end:"),
                 run.setup, figures, folder.path(), !is_whole);
  return ending;
}

}  // namespace

int run_ensemble(const EnsembleRun& run) {
  const Communicator& communicator = run.resources.communicator;
  std::deque<MemberRunner> runners;
  std::vector<double> fingerprints;
  communicator.together([&] {
    require_other_files(run.setup, run.folder);
    const Resources alone{1, {}, Planning::reproducible, run.resources.backend};
    // Kokkos takes kernels from one thread alone, and spreads each over all of its own.
    while (runners.empty() ||
           (runners[0].backend() == Backend::cpu && std::ssize(runners) < run.resources.threads))
      runners.emplace_back(run.setup, run.plan, alone);
    if (communicator.rank() == 0) fingerprints = runners[0].check_members();
  });
  const EnsembleLayout& layout = runners[0].layout();
  const Folder& folder = run.take_folder();
  std::optional<EnsembleFile> file;  // on the first rank alone
  std::vector<MemberStatus> statuses;
  on_root(communicator, [&] {
    const bool is_restart = std::filesystem::exists(folder.ensemble());
    prepare_file(folder, run.setup, layout, fingerprints);
    file.emplace(folder.ensemble(), layout);
    if (is_restart) statuses = clear_broken_members(*file, layout.members);
  });
  statuses.resize(layout.members, MemberStatus::pending);
  communicator.broadcast(std::as_writable_bytes(std::span(statuses)), 0);
  const std::optional<Ending> early =
      Crew(run, runners, file ? &*file : nullptr, std::move(statuses)).run();

  double seconds = 0;
  for (const MemberRunner& runner : runners) seconds += runner.stepping_seconds();
  seconds = communicator.sum(seconds);
  int exit_code = 0;
  on_root(communicator, [&] {
    file->sync();
    if (!early) clear_broken_members(*file, layout.members);  // what is called finished is whole
    exit_code = conclude(run, folder, write_means(folder.series(), *file, layout), early, seconds)
                    .exit_code;
  });
  return static_cast<int>(communicator.max(exit_code));
}

}  // namespace ierk::program
