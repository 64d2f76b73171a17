#include "ensemble/ensemble.hpp"

#include "case/continuation.hpp"
#include "ensemble/crew.hpp"
#include "output/summary.hpp"
#include "platform/ranks.hpp"

namespace ierk::program {
namespace {

void prepare_file(const Folder& folder, const Case& setup, const EnsembleLayout& layout) {
  const std::filesystem::path path = folder.ensemble();
  const bool exists = std::filesystem::exists(path);
  require(exists || !folder.has_results(), "there is no ", path.filename().string(), " in ",
          folder.path().string());
  if (!exists || compare_cases(read_ensemble_case(path), setup, path.string()).results)
    EnsembleFile::create(path, layout, setup.settings.resolved());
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

struct Tally {
  long finished = 0;
  long failed = 0;
  std::vector<std::string> first_failures;
  Row last_means;
};

/// Writes the means over the finished members, which it sums in their order.
Tally write_means(const Folder& folder, const EnsembleFile& file, const EnsembleLayout& layout) {
  Tally tally;
  std::vector sums(layout.columns.size(), std::vector<double>(layout.series_times.size()));
  for (long member = 0; member < layout.members; ++member) {
    const MemberStatus status = file.status(member);
    if (status == MemberStatus::failed && ++tally.failed <= 10)
      tally.first_failures.push_back(
          concat(member, " (at t = ", file.read("time_reached", member)[0], ')'));
    if (status != MemberStatus::finished) continue;
    ++tally.finished;
    for (std::size_t n = 0; n < sums.size(); ++n)
      std::ranges::transform(sums[n], file.read(layout.columns[n], member), sums[n].begin(),
                             std::plus());
  }
  if (tally.finished == 0) return tally;
  const TemporaryFile temporary(folder.series());
  Series series(temporary.path(), 0);
  for (std::size_t row = 0; row < layout.series_times.size(); ++row) {
    tally.last_means = {{"time", layout.series_times[row]}};
    for (std::size_t n = 0; n < sums.size(); ++n)
      tally.last_means.emplace_back(layout.columns[n],
                                    sums[n][row] / static_cast<double>(tally.finished));
    series.append(tally.last_means);
  }
  temporary.publish();
  return tally;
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
  Row figures = tally.last_means;
  figures.insert(figures.end(),
                 {{"stepping_seconds", stepping_seconds}, {"wall_seconds", run.clock.seconds()}});
  write_summary(folder.summary(), run.setup, ending.status, message, figures,
                {{"members", members},
                 {"finished_members", tally.finished},
                 {"failed_members", tally.failed}});
  report_results(concat(ending.status, " with ", tally.finished, " of ", members,
                        " members; their means at the end:"),
                 run.setup, figures, folder.path(), !is_whole);
  return ending;
}

}  // namespace

int run_ensemble(const EnsembleRun& run) {
  const Communicator& communicator = run.resources.communicator;
  std::deque<MemberRunner> runners;
  communicator.together([&] {
    const Resources alone{1, {}, Planning::reproducible, run.resources.backend};
    // Kokkos takes kernels from one thread alone, and spreads each over all of its own.
    while (runners.empty() ||
           (runners[0].backend() == Backend::cpu && std::ssize(runners) < run.resources.threads))
      runners.emplace_back(run.setup, run.plan, alone);
  });
  const EnsembleLayout& layout = runners[0].layout();
  const Folder& folder = run.take_folder();
  std::optional<EnsembleFile> file;  // on the first rank alone
  std::vector<MemberStatus> statuses;
  on_root(communicator, [&] {
    const bool is_restart = std::filesystem::exists(folder.ensemble());
    prepare_file(folder, run.setup, layout);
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
    exit_code = conclude(run, folder, write_means(folder, *file, layout), early, seconds).exit_code;
  });
  return static_cast<int>(communicator.max(exit_code));
}

}  // namespace ierk::program
