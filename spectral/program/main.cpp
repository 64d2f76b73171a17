// The command line of `ierk`.
#include <CLI/CLI.hpp>

#include <ierk/message.hpp>
#include <ierk/resources.hpp>
#include "case/keys.hpp"
#include "commands.hpp"
#include "io/hdf5_file.hpp"
#include "platform/machine.hpp"

namespace ierk::program {
namespace {

constexpr int failed_run = 1;
constexpr int bad_input = 2;

CLI::App* add_run(CLI::App& app, RunOptions& options) {
  CLI::App* command = app.add_subcommand("run", "Run a case: ierk run CASE [options]");
  command->add_option("case", options.case_name, "A case file, or the name of a bundled case")
      ->required();
  command->add_option("-o,--output", options.output,
                      "The folder for the results; by default results/CASE");
  command->add_option("--set", options.overrides, "Override a key, as in --set time.end=5")
      ->allow_extra_args(false);
  command
      ->add_option("--threads", options.threads, "Threads on each rank; by default as many as pay")
      ->check(CLI::Range(1, 1024));
  const std::map<std::string, Backend> backends{{"cpu", Backend::cpu}, {"kokkos", Backend::kokkos}};
  command
      ->add_option_function<std::string>(
          "--backend",
          [&options, backends](const std::string& name) { options.backend = backends.at(name); },
          "The tuned or the portable kernels; by default cpu, unless Kokkos runs on a GPU")
      ->transform(CLI::IsMember(backends, CLI::ignore_case));
  auto* restart =
      command->add_flag("--restart", options.restart, "Continue from the folder's checkpoint");
  command->add_flag("--overwrite", options.overwrite, "Replace the folder's results")
      ->excludes(restart);
  command->footer(describe_keys());
  return command;
}

int dispatch(int count, char** arguments, World& world) {
  CLI::App app("ierk: two-dimensional periodic flow with long-time stable IMEX Runge-Kutta methods",
               "ierk");
  app.set_version_flag("--version", "ierk " IERK_VERSION);
  app.require_subcommand(1);

  RunOptions options;
  const CLI::App* run_command = add_run(app, options);
  std::string name;
  bool as_json = false;
  CLI::App* method_command =
      app.add_subcommand("method", "Analyse tables: ierk method [NAME] [--json]");
  method_command->add_option("name", name, "A method, or a JSON file of tables; by default all");
  method_command->add_flag("--json", as_json, "Print JSON");
  app.add_subcommand("plot", "Draw figures and animations of runs: ierk plot DIR...");
  app.add_subcommand("paper", "Repeat the paper's experiments: ierk paper [--output DIR]");
  app.footer(describe_keys() +
             "\nExit codes: 0 done, 1 a failed run, 2 bad input, 128 + n saved after signal n.");

  const std::string first = count > 1 ? arguments[1] : "";
  if (first == "plot" || first == "paper") {  // these read their own options
    require(world.communicator().size() == 1, "run `ierk ", first, "` without mpirun");
    world.end_mpi();
    become_python_tool(first, {arguments + 2, arguments + count});
  }
  try {
    app.parse(count, arguments);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : bad_input;
  }
  return run_command->parsed() ? run(options, world) : describe_method(name, as_json);
}

}  // namespace
}  // namespace ierk::program

int main(int count, char** arguments) {
  using namespace ierk::program;
  ierk::undo_foreign_binding();
  do_without_hdf5_locks();
  World world;
  const auto fail = [&](const char* message, int exit_code) {
    world.report_failure(message, exit_code);
    return exit_code;
  };
  try {
    return dispatch(count, arguments, world);
  } catch (const ierk::BadInput& error) {
    return fail(error.what(), bad_input);
  } catch (const std::bad_alloc&) {
    return fail("out of memory", failed_run);
  } catch (const std::exception& error) {
    return fail(error.what(), failed_run);
  }
}
