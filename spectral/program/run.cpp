// `ierk run`: from a case file to a folder of results.
#include <ierk/resources.hpp>
#include <iomanip>
#include <set>

#include "case/forced_flow.hpp"
#include "case/initial_state.hpp"
#include "commands.hpp"
#include "ensemble/ensemble.hpp"
#include "ensemble/ensemble_file.hpp"
#include "output/monitor.hpp"
#include "output/recorder.hpp"
#include "output/summary.hpp"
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

/// The case is empty if the folder holds no run.
Resolved stored_case_in(const fs::path& folder) {
  if (fs::exists(folder / Folder::checkpoint_name))
    return read_stored_case(folder / Folder::checkpoint_name);
  return fs::exists(folder / Folder::ensemble_name)
             ? read_ensemble_case(folder / Folder::ensemble_name)
             : Resolved();
}

/// Lists the tracers of the case, and those of the run that it may replace.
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
  const int threads =
      choose_threads(setup.grid, {.asked = options.threads,
                                  .members = setup.ensemble ? setup.ensemble->members : 0,
                                  .ranks = world.communicator().size(),
                                  .ranks_on_this_node = world.ranks_on_this_node()});
  return {threads, world.communicator(),
          setup.reproducible ? Planning::reproducible : Planning::measure, options.backend};
}

/// The averages keep the last row and the integral of each field, and make one more as they work.
int fields_of_averages(const Case& setup) {
  if (!setup.output.average_from) return 0;
  return 3 * static_cast<int>(quantities(setup.flow, setup.output.fields).size());
}

bool has_further_terms(const Case& setup) {
  const Flow& flow = setup.flow;
  return flow.deformation_radius || flow.inversion || setup.topography || flow.damping ||
         flow.leith || flow.smagorinsky ||
         std::ranges::any_of(flow.tracers, [](const Tracer& one) { return bool{one.damping}; });
}

void check_memory(const Case& setup, const Resources& resources, const World& world) {
  // These ranks share one flow.
  const int ranks = setup.ensemble ? 1 : world.communicator().size();
  const double flow =
      bytes_needed({.grid = setup.grid,
                    .stepping = setup.stepping,
                    .tracers = static_cast<int>(setup.tracers.size()),
                    .fixed_fields = static_cast<int>(setup.forcing.size() + setup.exact.size()) +
                                    fields_of_averages(setup),
                    .has_pressure = setup.output.has_pressure(),
                    .has_further_terms = has_further_terms(setup)},
                   ranks);
  const std::string shortage = memory_shortage(
      flow / ranks * (setup.ensemble ? resources.threads : 1), world.ranks_on_this_node());
  require(shortage.empty(), setup.settings.origin("grid.points"), ": this grid needs ", shortage);
}

/// The members of a sweep may differ in their grids and, through their tolerances, in their tables.
/// Returns false if a signal cut the check short.
bool check_memory_of_members(const Case& setup, const Resources& resources, const World& world) {
  check_memory(setup, resources, world);
  if (!setup.ensemble ||
      !(setup.settings.varies("grid.points") || setup.settings.varies("time.tolerance")))
    return true;
  std::set<std::pair<std::array<int, 2>, std::string>> checked;
  for (long index = 1; index < setup.place.combinations; ++index) {
    if (stop_signal() != 0) return false;
    const Case member(setup.settings.unread_copy(), setup.resumed_case, index);
    if (checked.emplace(member.grid.points, chosen_method(member.stepping)).second)
      check_memory(member, resources, world);
  }
  return true;
}

/// Returns nothing if a run locked the folder but was killed before it wrote anything.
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

Checkpoint new_start(const Case& setup, const Domain& domain, const Inversion& inversion) {
  InitialState initial = given_state(setup, domain, inversion);
  add_random_vorticity(setup, inversion, setup.initial.seed, initial.state.vorticity);
  return {.state = std::move(initial.state), .inputs = {initial.mean_flow}};
}

void require_same_files(const Case& setup, const std::vector<double>& stored,
                        const ForcedFlow& forced) {
  const auto agree = [](double a, double b) { return std::abs(a - b) <= 1e-10 * a; };
  for (std::size_t n = 0; n < std::min(stored.size(), forced.file_fingerprints.size()); ++n) {
    require(agree(stored[n], forced.file_fingerprints[n]),
            setup.settings.origin(forced.file_keys[n]),
            ": the file has changed since the run began; restore it to continue");
  }
}

Ending take_steps(const Case& setup, Simulation& simulation, Observers& observers,
                  Recorder& recorder, Monitor& monitor) {
  const Progress& now = simulation.progress();
  const std::function<std::string()> describe = [&] {
    return concat(std::left, "t = ", std::setw(9), std::setprecision(5), now.time, " step ",
                  now.steps, " of size ", std::setw(7), std::setprecision(2), now.last_step);
  };
  ProgressBar bar(setup.stepping.start, now.time, setup.stepping.end);
  NextAction next = monitor.next_action(now.time);
  while (!simulation.finished() && !next.stop) {
    if (next.save) {
      recorder.save_checkpoint();
      observers.report();
    }
    const Stopwatch stepping;
    simulation.step();
    recorder.count_stepping(stepping.seconds());
    observers.observe();
    bar.update(now.time, describe);
    next = monitor.next_action(now.time);
  }
  recorder.save_checkpoint();
  observers.report();
  return simulation.finished() ? Ending() : next.stop.value_or(Ending());
}

/// `checkpoint` gives the file from which the run continues, if it does.
std::optional<Averages> start_averages(const Case& setup, const Simulation& simulation,
                                       const Outputs& outputs, const Checkpoint& start,
                                       const std::function<fs::path()>& checkpoint) {
  Sample now(simulation, simulation.time());
  std::optional<Averages> averages = averages_of(setup, outputs, now);
  if (averages && averages->rows() > 0) read_averaged_fields(checkpoint(), averages->fields());
  if (averages && start.averages_begin_here) averages->add(now);
  return averages;
}

/// A new run claims its folder only once all input has proved good.
int run_one_flow(const Case& setup, const Resources& resources, const Stopwatch& clock,
                 bool restart, const std::function<const Folder&()>& claim_folder) {
  const Communicator& communicator = resources.communicator;
  load_wisdom();
  const Domain domain = setup.with_origin([&] { return Domain(setup.grid, resources); });
  if (communicator.rank() == 0) save_wisdom();
  const Inversion inversion = setup.inversion_on(domain);

  std::optional<Checkpoint> found =
      restart ? find_checkpoint(claim_folder(), setup, domain) : std::nullopt;
  Checkpoint start = found ? std::move(*found) : new_start(setup, domain, inversion);
  ForcedFlow forced(setup, domain, inversion, start.inputs.mean_flow);
  require_same_files(setup, std::exchange(start.inputs.file_fingerprints, forced.file_fingerprints),
                     forced);
  Outputs outputs(setup, forced.flow);
  // The simulation keeps the forcing in a form of its own, so the flow is given up.
  Simulation simulation = setup.with_origin([&] {
    return Simulation(std::exchange(forced.flow, {}), std::move(start.state), setup.stepping,
                      start.progress);
  });
  std::optional<ExactSolution> exact;
  if (!setup.exact.empty()) exact.emplace(setup, domain, inversion);
  std::optional<Averages> averages = start_averages(setup, simulation, outputs, start,
                                                    [&] { return claim_folder().checkpoint(); });

  const Folder& folder = claim_folder();
  // If the case is unchanged, the frames after the checkpoint will be written again just as they
  // are.
  if (start.case_changed)
    on_root(communicator, [&] { folder.remove_frames_from(start.written.frames); });
  Observers observers(simulation, setup.flow, domain, setup.stepping.warn);
  forced.add_checks_to(observers);
  Recorder recorder(setup, folder, simulation, observers, std::move(outputs), std::move(exact),
                    std::move(averages), start.written, start.inputs, communicator);
  recorder.start();
  Monitor monitor(setup.checkpoint, simulation.time(), clock, communicator);
  try {
    const Ending ending = take_steps(setup, simulation, observers, recorder, monitor);
    const Progress& now = simulation.progress();
    report_results(concat(ending.status, " at t = ", now.time, " after ", now.steps, " steps (",
                          now.rejected_steps, " rejected)"),
                   setup, recorder.summarise(ending.status), folder.path(), !simulation.finished());
    return ending.exit_code;
  } catch (const std::exception& error) {
    observers.report();
    recorder.summarise_failure(error.what());
    throw;
  }
}

}  // namespace

int run(const RunOptions& options, const World& world) {
  const Stopwatch clock;
  catch_signals();
  return_freed_arrays_to_system();
  const Communicator& communicator = world.communicator();
  std::optional<Case> read;
  Resources resources;
  fs::path output = options.output;
  int early_signal = 0;
  communicator.together([&] {
    const fs::path file = find_case(options.case_name);
    if (output.empty()) output = "results" / file.stem();
    const Resolved resumed = options.restart ? stored_case_in(output) : Resolved();
    read.emplace(Settings(file, options.overrides), resumed);
    resources = choose_resources(*read, options, world);
    if (!check_memory_of_members(*read, resources, world)) early_signal = stop_signal();
    require(!options.restart || !resumed.empty() || Folder::was_used(output),
            "there is no checkpoint in ", output.string());
  });
  if (const int signal = static_cast<int>(communicator.max(early_signal)); signal != 0) {
    warn("interrupted before the run began, so nothing was written");
    return 128 + signal;
  }
  const Case& setup = *read;
  start_threads(resources.threads);
  // OMP_PROC_BIND would put every run that needs no team, and every such rank, on the first core.
  if (resources.threads == 1 || setup.ensemble) unpin_thread();

  std::optional<Folder> folder;
  const auto claim_folder = [&]() -> const Folder& {
    if (folder) return *folder;
    const Folder& claimed = folder.emplace(output, communicator, tracer_names(setup, output));
    on_root(communicator, [&] { claimed.clear_for_run(options.restart, options.overwrite); });
    return claimed;
  };
  if (setup.ensemble)
    return run_ensemble({setup, *setup.ensemble, resources, clock, output, claim_folder});
  return run_one_flow(setup, resources, clock, options.restart, claim_folder);
}

}  // namespace ierk::program
