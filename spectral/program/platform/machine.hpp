// What the program needs to know of the machine, and of its own place on it.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace ierk::program {

/// In bytes, within the limits of the control group and the address space.
double available_memory();

/// As many as OMP_NUM_THREADS says, or else as the process may use.
int available_threads();

/// Lets the calling thread run on any core of the process, even if OpenMP has pinned its parent.
void unpin_thread();

/// The bytes that a new file in this folder can take.
double room_for_file(const std::filesystem::path& folder);

/// An idle OpenMP thread spins for milliseconds, which stalls another run on the same cores. Unless
/// the user has chosen how threads wait, this shortens the spin. GCC's OpenMP reads that setting as
/// it is loaded, so the program starts itself anew with the same arguments.
void limit_spinning(char** arguments);

/// The bundled cases and scripts, found from the program's own path.
std::filesystem::path data_folder();

/// Keep FFTW's plans between runs. A cache that is missing, damaged or read-only is ignored.
void load_wisdom();
void save_wisdom();

/// From now on SIGINT and SIGTERM only set stop_signal(), and failed writes only return errors.
void catch_signals();
int stop_signal();

/// Replaces this process with one of the bundled Python tools.
[[noreturn]] void become_python_tool(const std::string& tool,
                                     const std::vector<std::string>& arguments);

}  // namespace ierk::program
