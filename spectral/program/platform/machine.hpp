// What the program needs to know of the machine, and of its own place on it.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace ierk::program {

/// The bytes that a new file in this folder can take.
double room_for_file(const std::filesystem::path& folder);

/// The folder of the bundled cases and scripts, which is found from the program's own path.
std::filesystem::path data_folder();

/// These keep FFTW's plans between runs. A cache that is missing, damaged or read-only is ignored.
void load_wisdom();
void save_wisdom();

/// From now on SIGINT and SIGTERM only set stop_signal(), and failed writes only return errors.
void catch_signals();
int stop_signal();

/// Replaces this process with one of the bundled Python tools.
[[noreturn]] void become_python_tool(const std::string& tool,
                                     const std::vector<std::string>& arguments);

/// Has the C library hand large arrays back to the system when they are freed. It would otherwise
/// keep them, which adds a tenth to the peak memory of a rank.
void return_freed_arrays_to_system();

}  // namespace ierk::program
