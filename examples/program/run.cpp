// `ierk run`: from a case file to a folder of results.
#include <iomanip>
#include <iostream>

#include "case/fields.hpp"
#include "commands.hpp"
#include "output/monitor.hpp"
#include "output/recorder.hpp"
#include "platform/console.hpp"
#include "platform/machine.hpp"

namespace ierk::program {
namespace {

namespace fs = std::filesystem;

fs::path find_case(const std::string& name) {
  if (fs::exists(name) && !fs::is_directory(name)) return name;
  std::vector<std::string> bundled;
  std::error_code ignored;
  for (const fs::directory_entry& entry :
       fs::directory_iterator(data_folder() / "cases", ignored)) {
    const fs::path& path = entry.path();
    if (path.stem() == lowercase(name) || path.filename() == lowercase(name)) return path;
    bundled.push_back(path.stem().string());
  }
  std::sort(bundled.begin(), bundled.end());
  refuse("there is no case file ", name, "; the bundled cases are ", join(bundled));
}

void check_memory(const Case& setup, const World& world) {
  const int ranks = world.communicator().size();
  const double bytes_per_term = 20.0 * setup.grid.points[0] * setup.grid.points[1];
  const double total =
      Simulation::bytes_needed(setup.grid, setup.stepping, ranks) +
      bytes_per_term * static_cast<double>(setup.forcing.size() + setup.exact.size());
  const double needed = total / ranks * world.ranks_on_this_node();
  const double available = available_memory();
  require(needed <= available, setup.settings.origin("grid.points"), ": this grid needs about ",
          std::setprecision(3), needed / 1e9, " GB of memory here, and ", available / 1e9,
          " GB is available");
}

/// Puts the file, line and key in front of what the libraries refuse.
template <class Work>
auto with_origin(const Case& setup, const Work& work) {
  try {
    return work();
  } catch (const BadSetting& error) {
    refuse(setup.origin_of(error.subjects), ": ", error.what());
  }
}

Domain make_domain(const Case& setup, const RunOptions& options, const World& world) {
  int threads = options.threads;
  const Communicator& communicator = world.communicator();
  if (threads == 0) {
    const bool shares_cores =
        world.ranks_on_this_node() > 1 && std::getenv("OMP_NUM_THREADS") == nullptr;
    threads = shares_cores ? 1
                           : std::min(available_threads(),
                                      worthwhile_threads(setup.grid, communicator.size()));
  }
  start_threads(threads);
  load_wisdom();
  const Resources resources{threads, communicator,
                            setup.reproducible ? Planning::reproducible : Planning::measure,
                            options.backend};
  Domain domain = with_origin(setup, [&] { return Domain(setup.grid, resources); });
  if (communicator.rank() == 0) save_wisdom();
  return domain;
}

/// None if a run took the folder but was killed before it wrote anything.
std::optional<Checkpoint> find_checkpoint(const Folder& folder, const Case& setup,
                                          const Domain& domain) {
  bool exists = false;
  on_root(domain.communicator(), [&] {
    exists = fs::exists(folder.checkpoint());
    require(exists || !folder.has_results(), "there is no checkpoint in ", folder.path().string());
  });
  if (domain.communicator().max(exists ? 1 : 0) > 0)
    return read_checkpoint(folder.checkpoint(), setup, domain);
  warn("there is no checkpoint in ", folder.path().string(),
       " yet, so the run starts from the beginning");
  return std::nullopt;
}

Ending take_steps(Simulation& simulation, Recorder& recorder, Monitor& monitor, ForcedFlow& flow,
                  double end) {
  ProgressBar bar(simulation.time(), end);
  NextAction next = monitor.look(simulation.time());
  while (!simulation.finished() && !next.stop) {
    if (next.save) recorder.save_checkpoint();
    const Stopwatch stepping;
    simulation.step();
    recorder.after_step(stepping.seconds());
    constexpr long steps_between_checks = 8;  // fewer than any feature of the forcing takes
    const long steps = simulation.progress().steps;
    if (steps % steps_between_checks == 1 || simulation.finished())
      flow.check(simulation.time() - simulation.progress().last_step / 2);
    bar.update(simulation.time(), simulation.progress().last_step, steps);
    next = monitor.look(simulation.time());
  }
  recorder.save_checkpoint();
  return simulation.finished() ? Ending() : next.stop.value_or(Ending());
}

void report(const Row& figures, const Ending& ending, const std::string& method,
            const Folder& folder) {
  const std::map<std::string, double> named(figures.begin(), figures.end());
  std::cout << ending.status << " at t = " << named.at("time") << " after "
            << std::lround(named.at("steps")) << " steps ("
            << std::lround(named.at("rejected_steps")) << " rejected)\n  method = " << method
            << '\n'
            << std::setprecision(9);
  for (const char* name :
       {"energy", "enstrophy", "palinstrophy", "vorticity_error", "max_mixed_error"}) {
    if (named.contains(name)) std::cout << "  " << name << " = " << named.at(name) << '\n';
  }
  std::cout << std::flush;
  say(concat("The results are in ", folder.path().string(),
             ending.status == Ending().status ? "" : "; continue with --restart"));
}

}  // namespace

int run(const RunOptions& options, const World& world) {
  const Stopwatch clock;
  catch_signals();
  const Communicator& communicator = world.communicator();
  std::optional<Case> read;
  fs::path output = options.output;
  communicator.together([&] {
    const fs::path file = find_case(options.case_name);
    if (output.empty()) output = "results" / file.stem();
    const fs::path checkpoint = output / "checkpoint.ierk";
    const bool resumes = options.restart && fs::exists(checkpoint);
    read.emplace(Settings(file, options.overrides),
                 resumes ? read_stored_case(checkpoint) : Resolved());
    check_memory(*read, world);
    require(!options.restart || resumes || Folder::was_used(output), "there is no checkpoint in ",
            output.string());
  });
  const Case& setup = *read;
  const Domain domain = make_domain(setup, options, world);

  // A new run touches its folder only once all input has proved good.
  std::optional<Folder> folder;
  std::optional<Checkpoint> start;
  if (options.restart) start = find_checkpoint(folder.emplace(output, communicator), setup, domain);
  if (!start) start = Checkpoint{initial_vorticity(setup, domain)};
  ForcedFlow flow(setup, domain);
  Simulation simulation = with_origin(setup, [&] {
    return Simulation(flow.take(), std::move(start->vorticity), setup.stepping, start->progress);
  });
  std::optional<ExactSolution> exact;
  if (!setup.exact.empty()) exact.emplace(setup.exact, domain);

  if (!folder) folder.emplace(output, communicator);
  on_root(communicator, [&] {
    if (options.overwrite) folder->remove_results();
    require(
        options.restart || !folder->has_results(), output.string(),
        " holds results already. Add --restart to continue them or --overwrite to replace them, ",
        "or name another folder with --output");
    folder->remove_temporaries();
    // Frames from after the checkpoint are otherwise about to be written again, just as they are.
    if (start->case_changed) folder->remove_frames_from(start->written.frames);
  });

  Recorder recorder(setup, *folder, simulation, std::move(exact), start->written, communicator);
  recorder.start();
  Monitor monitor(setup.checkpoint, simulation.time(), clock, communicator);
  try {
    const Ending ending = take_steps(simulation, recorder, monitor, flow, setup.stepping.end);
    report(recorder.summarise(ending.status), ending, setup.stepping.method, *folder);
    return ending.exit_code;
  } catch (const std::exception& error) {
    recorder.summarise_failure(error.what());
    throw;
  }
}

}  // namespace ierk::program
