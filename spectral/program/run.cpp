// `ierk run`: from a case file to a folder of results.
#include <iomanip>

#include "case/forced_flow.hpp"
#include "case/initial_state.hpp"
#include "commands.hpp"
#include "ensemble/ensemble.hpp"
#include "ensemble/ensemble_file.hpp"
#include "output/monitor.hpp"
#include "output/recorder.hpp"
#include "output/summary.hpp"
#include "platform/cores.hpp"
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

/// Empty if the folder holds no run.
Resolved stored_case_in(const fs::path& folder) {
  if (fs::exists(folder / Folder::checkpoint_name))
    return read_stored_case(folder / Folder::checkpoint_name);
  return fs::exists(folder / Folder::ensemble_name)
             ? read_ensemble_case(folder / Folder::ensemble_name)
             : Resolved();
}

/// Those of the case, and those of the run that it may replace.
std::vector<std::string> tracer_names(const Case& setup, const fs::path& folder) {
  std::vector<std::string> names(setup.flow.tracers.size());
  std::ranges::transform(setup.flow.tracers, names.begin(), &Tracer::name);
  Resolved stored;
  try {
    stored = stored_case_in(folder);
  } catch (const BadInput&) {
    return names;
  }
  for (int number = 1; stored.contains(concat("tracer.", number, ".field")); ++number) {
    const std::string name = text_in(stored, concat("tracer.", number, ".name"));
    names.push_back(name.empty() ? concat("tracer", number) : name);
  }
  return names;
}

Resources choose_resources(const Case& setup, const RunOptions& options, const World& world) {
  const int ranks = world.communicator().size();
  const bool shares_cores =
      world.ranks_on_this_node() > 1 && std::getenv("OMP_NUM_THREADS") == nullptr;
  int threads = options.threads > 0 ? options.threads : (shares_cores ? 1 : available_threads());
  if (setup.ensemble) {
    threads =
        static_cast<int>(std::min<long>(threads, (setup.ensemble->members + ranks - 1) / ranks));
  } else if (options.threads == 0) {
    threads = std::min(threads, worthwhile_threads(setup.grid, ranks));
  }
  return {threads, world.communicator(),
          setup.reproducible ? Planning::reproducible : Planning::measure, options.backend};
}

void check_memory(const Case& setup, const Resources& resources, const World& world) {
  const int ranks = setup.ensemble ? 1 : world.communicator().size();  // that share one flow
  const double bytes_per_term = 20.0 * setup.grid.points[0] * setup.grid.points[1];
  const double flow =
      Simulation::bytes_needed(setup.grid, setup.stepping, ranks,
                               static_cast<int>(setup.tracers.size())) +
      bytes_per_term * static_cast<double>(setup.forcing.size() + setup.exact.size());
  const double needed =
      flow / ranks * world.ranks_on_this_node() * (setup.ensemble ? resources.threads : 1);
  const double available = available_memory();
  require(needed <= available, setup.settings.origin("grid.points"), ": this grid needs about ",
          std::setprecision(3), needed / 1e9, " GB of memory here, and ", available / 1e9,
          " GB is available");
}

/// Of a sweep, the member with the most points.
long largest_member(const Case& setup) {
  long largest = 0;
  double most = 0;
  for (long member = 0; setup.settings.varies("grid.points") && member < setup.place.combinations;
       ++member) {
    const auto [x, y] = Case(setup.settings.unread(), setup.resumed_case, member).grid.points;
    if (1.0 * x * y > most) std::tie(largest, most) = std::pair(member, 1.0 * x * y);
  }
  return largest;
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

Checkpoint new_start(const Case& setup, const Domain& domain) {
  InitialState initial = given_state(setup, domain);
  add_random_vorticity(setup, setup.initial.seed, initial.state.vorticity);
  return {.state = std::move(initial.state), .inputs = {initial.mean_flow}};
}

void require_same_files(const Case& setup, const std::vector<double>& stored,
                        const std::vector<double>& found) {
  const auto agree = [](double a, double b) { return std::abs(a - b) <= 1e-10 * a; };
  require(stored.empty() || std::ranges::equal(stored, found, agree),
          setup.settings.origin("forcing"),
          ": a file of the forcing has changed since the run began; restore it to continue");
}

Ending take_steps(const Case& setup, Simulation& simulation, ForcedFlow& forced, Recorder& recorder,
                  Monitor& monitor) {
  const Progress& now = simulation.progress();
  const std::function<std::string()> describe = [&] {
    return concat(std::left, "t = ", std::setw(9), std::setprecision(5), now.time, " step ",
                  now.steps, " of size ", std::setw(7), std::setprecision(2), now.last_step);
  };
  ProgressBar bar(setup.stepping.start, now.time, setup.stepping.end);
  NextAction next = monitor.look(now.time);
  while (!simulation.finished() && !next.stop) {
    if (next.save) recorder.save_checkpoint();
    const Stopwatch stepping;
    simulation.step();
    recorder.after_step(stepping.seconds());
    forced.check_after_step(simulation);
    bar.update(now.time, describe);
    next = monitor.look(now.time);
  }
  recorder.save_checkpoint();
  return simulation.finished() ? Ending() : next.stop.value_or(Ending());
}

/// A new run takes its folder only once all input has proved good.
int run_one_flow(const Case& setup, const Resources& resources, const Stopwatch& clock,
                 bool restart, const std::function<const Folder&()>& take_folder) {
  const Communicator& communicator = resources.communicator;
  load_wisdom();
  const Domain domain = setup.with_origin([&] { return Domain(setup.grid, resources); });
  if (communicator.rank() == 0) save_wisdom();

  std::optional<Checkpoint> found =
      restart ? find_checkpoint(take_folder(), setup, domain) : std::nullopt;
  Checkpoint start = found ? std::move(*found) : new_start(setup, domain);
  ForcedFlow forced(setup, domain, start.inputs.mean_flow);
  require_same_files(setup, std::exchange(start.inputs.file_norms, forced.file_norms),
                     forced.file_norms);
  Simulation simulation = setup.with_origin([&] {  // which has the forcing in a form of its own
    return Simulation(std::exchange(forced.flow, {}), std::move(start.state), setup.stepping,
                      start.progress);
  });
  std::optional<ExactSolution> exact;
  if (!setup.exact.empty()) exact.emplace(setup.exact, domain, setup.stepping.start);

  const Folder& folder = take_folder();
  // Frames from after the checkpoint are otherwise about to be written again, just as they are.
  if (start.case_changed)
    on_root(communicator, [&] { folder.remove_frames_from(start.written.frames); });
  Recorder recorder(setup, folder, simulation, std::move(exact), start.written, start.inputs,
                    communicator);
  recorder.start();
  Monitor monitor(setup.checkpoint, simulation.time(), clock, communicator);
  try {
    const Ending ending = take_steps(setup, simulation, forced, recorder, monitor);
    const Progress& now = simulation.progress();
    report_results(concat(ending.status, " at t = ", now.time, " after ", now.steps, " steps (",
                          now.rejected_steps, " rejected)"),
                   setup, recorder.summarise(ending.status), folder.path(), !simulation.finished());
    return ending.exit_code;
  } catch (const std::exception& error) {
    recorder.summarise_failure(error.what());
    throw;
  }
}

}  // namespace

int run(const RunOptions& options, const World& world) {
  const Stopwatch clock;
  catch_signals();
  const Communicator& communicator = world.communicator();
  std::optional<Case> read;
  Resources resources;
  fs::path output = options.output;
  communicator.together([&] {
    const fs::path file = find_case(options.case_name);
    if (output.empty()) output = "results" / file.stem();
    const Resolved resumed = options.restart ? stored_case_in(output) : Resolved();
    read.emplace(Settings(file, options.overrides), resumed);
    resources = choose_resources(*read, options, world);
    check_memory(*read, resources, world);
    if (const long member = largest_member(*read); member > 0)
      check_memory(Case(read->settings.unread(), resumed, member), resources, world);
    require(!options.restart || !resumed.empty() || Folder::was_used(output),
            "there is no checkpoint in ", output.string());
  });
  const Case& setup = *read;
  start_threads(resources.threads);

  std::optional<Folder> folder;
  const auto take_folder = [&]() -> const Folder& {
    if (folder) return *folder;
    const Folder& taken = folder.emplace(output, communicator, tracer_names(setup, output));
    on_root(communicator, [&] { taken.clear_for_run(options.restart, options.overwrite); });
    return taken;
  };
  if (setup.ensemble)
    return run_ensemble({setup, *setup.ensemble, resources, clock, output, take_folder});
  return run_one_flow(setup, resources, clock, options.restart, take_folder);
}

}  // namespace ierk::program
