#include "ensemble/ensemble.hpp"

#include <atomic>
#include <deque>
#include <future>

#include "case/continuation.hpp"
#include "ensemble/member_runner.hpp"
#include "output/monitor.hpp"
#include "output/summary.hpp"
#include "platform/machine.hpp"
#include "platform/ranks.hpp"

namespace ierk::program {
namespace {

/// Leaves the file with whole members alone, and returns how many need not run again.
long prepare_file(const Folder& folder, const Case& setup, const EnsembleLayout& layout) {
  const std::filesystem::path path = folder.ensemble();
  const bool exists = std::filesystem::exists(path);
  require(exists || !folder.has_results(), "there is no ", path.filename().string(), " in ",
          folder.path().string());
  if (!exists || compare_cases(read_ensemble_case(path), setup, path.string()).results)
    EnsembleFile::create(path, layout, setup.settings.resolved());
  std::filesystem::remove(folder.summary());
  if (!exists) return 0;

  const EnsembleFile file(path, layout);
  long done = 0;
  for (long member = 0; member < layout.members; ++member) {
    const bool has_run = file.status(member) != MemberStatus::pending;
    if (has_run && file.is_intact(member)) {
      ++done;
      continue;
    }
    if (has_run) warn("member ", member, " in ", path.string(), " is damaged, and runs again");
    file.clear(member);
  }
  file.sync();
  return done;
}

/// The threads of a rank take its members in turn. The first is the program's own thread, which
/// also meets the other ranks, several times a second, to share the progress and agree when to
/// stop.
class Crew {
 public:
  Crew(const EnsembleRun& run, std::deque<MemberRunner>& runners, const EnsembleFile& file,
       long done)
      : communicator_(run.resources.communicator),
        members_(run.plan.members),
        runners_(runners),
        file_(file),
        done_before_(done),
        shares_(runners.size()),
        monitor_({.wall_interval = HUGE_VAL, .wall_limit = run.setup.checkpoint.wall_limit}, 0,
                 run.clock, communicator_),
        bar_(0, static_cast<double>(done), static_cast<double>(members_)) {}

  /// Says why it stopped early, if it did.
  std::optional<Ending> run() {
    std::vector<std::future<void>> threads;
    for (std::size_t index = 1; index < runners_.size(); ++index) {
      threads.push_back(std::async(std::launch::async, [this, index] {
        unpin_thread();
        work(index);
      }));
    }
    work(0);
    for (const std::future<void>& thread : threads) {
      while (thread.wait_for(std::chrono::duration<double>(between_meetings)) !=
             std::future_status::ready)
        meet(true);
    }
    while (meet(false)) {
    }
    communicator_.together([&] {
      if (failure_) std::rethrow_exception(failure_);
    });
    return ending_;
  }

 private:
  static constexpr double between_meetings = 0.1;

  struct alignas(64) MemberShare {
    std::atomic<double> value = 0;
  };

  void work(std::size_t index) noexcept {
    const auto go_on = [&](double share) {
      shares_[index].value = share;
      if (index == 0 && since_meeting_.seconds() > between_meetings) meet(true);
      return !must_stop_;
    };
    try {
      for (long member = 0; !must_stop_ && (member = communicator_.rank() +
                                                     communicator_.size() * taken_++) < members_;) {
        if (file_.status(member) != MemberStatus::pending) continue;
        const MemberStatus status = runners_[index].run(member, file_, go_on);
        shares_[index].value = 0;
        if (status != MemberStatus::pending) ++done_;
      }
    } catch (...) {
      if (!has_failed_.exchange(true)) failure_ = std::current_exception();
      must_stop_ = true;
    }
  }

  /// Returns whether any rank is still busy.
  bool meet(bool is_busy) {
    std::array sums{static_cast<double>(done_), 0.0, is_busy ? 1.0 : 0.0, has_failed_ ? 1.0 : 0.0};
    for (const MemberShare& share : shares_) sums[1] += share.value;
    communicator_.sum(sums);
    if (const NextAction next = monitor_.look(0); next.stop) ending_ = next.stop;
    if (ending_ || sums[3] > 0) must_stop_ = true;
    const long done = done_before_ + std::lround(sums[0]);
    bar_.update(static_cast<double>(done) + sums[1],
                [&] { return concat(done, " of ", members_, " members"); });
    since_meeting_ = {};
    return sums[2] > 0;
  }

  Communicator communicator_;
  long members_;
  std::deque<MemberRunner>& runners_;
  const EnsembleFile& file_;
  long done_before_;
  std::atomic<long> taken_ = 0;
  std::atomic<long> done_ = 0;
  std::vector<MemberShare> shares_;  ///< of each thread's present member
  std::atomic<bool> must_stop_ = false;
  std::atomic<bool> has_failed_ = false;
  std::exception_ptr failure_;
  Monitor monitor_;
  std::optional<Ending> ending_;
  ProgressBar bar_;
  Stopwatch since_meeting_;
};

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
  Ending ending = is_whole ? Ending() : early.value_or(Ending());
  std::string message;
  if (tally.failed > 0) {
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
  long done = 0;
  on_root(communicator, [&] { done = prepare_file(folder, run.setup, layout); });
  done = std::lround(communicator.max(static_cast<double>(done)));

  std::optional<EnsembleFile> file;
  communicator.together([&] { file.emplace(folder.ensemble(), layout); });
  const std::optional<Ending> early = Crew(run, runners, *file, done).run();
  communicator.together([&] { file->sync(); });

  double seconds = 0;
  for (const MemberRunner& runner : runners) seconds += runner.stepping_seconds();
  seconds = communicator.sum(seconds);
  int exit_code = 0;
  on_root(communicator, [&] {
    exit_code = conclude(run, folder, write_means(folder, *file, layout), early, seconds).exit_code;
  });
  return static_cast<int>(communicator.max(exit_code));
}

}  // namespace ierk::program
