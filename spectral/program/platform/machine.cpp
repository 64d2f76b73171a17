#include "platform/machine.hpp"

#include <fcntl.h>
#include <malloc.h>
#include <spawn.h>
#include <sys/auxv.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <atomic>
#include <csignal>
#include <fstream>
#include <ierk/domain.hpp>

#include <ierk/message.hpp>
#include <ierk/resources.hpp>

namespace ierk::program {
namespace {

namespace fs = std::filesystem;

std::atomic<int> caught_signal = 0;

std::string variable(const char* name) {
  const char* value = std::getenv(name);
  return value != nullptr ? value : "";
}

/// /proc/self/exe would name the loader, if the program was started through that.
fs::path own_path() {
  // NOLINTNEXTLINE(performance-no-int-to-ptr): the kernel hands the name over as a number
  const auto* name = reinterpret_cast<const char*>(getauxval(AT_EXECFN));
  std::error_code error;
  const fs::path path = fs::canonical(name != nullptr ? name : "/proc/self/exe", error);
  return error ? fs::path(IERK_INSTALLED_PROGRAM) : path;
}

fs::path wisdom_file() {
  if (!variable("XDG_CACHE_HOME").empty())
    return fs::path(variable("XDG_CACHE_HOME")) / "ierk/wisdom";
  return variable("HOME").empty() ? fs::path() : fs::path(variable("HOME")) / ".cache/ierk/wisdom";
}

std::vector<char*> as_arguments(std::vector<std::string>& words) {
  std::vector<char*> arguments(words.size() + 1);
  std::transform(words.begin(), words.end(), arguments.begin(),
                 [](std::string& word) { return word.data(); });
  return arguments;
}

bool has_plotting_modules(const std::string& python) {
  std::vector<std::string> words{python, "-c", "import matplotlib, netCDF4, PIL"};
  posix_spawn_file_actions_t quiet;
  posix_spawn_file_actions_init(&quiet);
  posix_spawn_file_actions_addopen(&quiet, STDERR_FILENO, "/dev/null", O_WRONLY, 0);
  pid_t child = 0;
  int status =
      posix_spawnp(&child, python.c_str(), &quiet, nullptr, as_arguments(words).data(), environ);
  posix_spawn_file_actions_destroy(&quiet);
  return status == 0 && waitpid(child, &status, 0) == child && status == 0;
}

}  // namespace

double room_for_file(const fs::path& folder) {
  rlimit file_size{RLIM_INFINITY, RLIM_INFINITY};
  getrlimit(RLIMIT_FSIZE, &file_size);
  std::error_code ignored;  // On an error, the space is the largest number.
  return std::min(static_cast<double>(fs::space(folder, ignored).available),
                  static_cast<double>(file_size.rlim_cur));
}

fs::path data_folder() { return (own_path().parent_path() / IERK_BIN_TO_DATA).lexically_normal(); }

void load_wisdom() {
  std::ifstream file(wisdom_file());
  std::string text(1U << 20U, '\0');
  text.resize(file.read(text.data(), std::ssize(text)).gcount());
  import_wisdom(text);
}

void save_wisdom() {
  const fs::path file = wisdom_file();
  if (file.empty()) return;
  std::error_code ignored;
  fs::create_directories(file.parent_path(), ignored);
  const fs::path temporary = concat(file.string(), '.', getpid());  // other runs may be saving too
  if (std::ofstream(temporary) << export_wisdom() << std::flush)
    fs::rename(temporary, file, ignored);
  fs::remove(temporary, ignored);
}

void catch_signals() {
  struct sigaction action {};
  action.sa_handler = [](int number) { caught_signal = number; };
  action.sa_flags = SA_RESTART;
  for (const int number : {SIGINT, SIGTERM}) sigaction(number, &action, nullptr);
  for (const int number : {SIGPIPE, SIGXFSZ}) std::signal(number, SIG_IGN);
}

int stop_signal() { return caught_signal; }

void become_python_tool(const std::string& tool, const std::vector<std::string>& arguments) {
  unpin_thread();
  for (const std::string& python :
       {variable("IERK_PYTHON"), std::string("python3"), std::string("/usr/bin/python3")}) {
    if (python.empty() || !has_plotting_modules(python)) continue;
    std::vector<std::string> words{python, "-B",
                                   (data_folder() / "tools" / (tool + ".py")).string()};
    words.insert(words.end(), arguments.begin(), arguments.end());
    setenv("IERK_PROGRAM", own_path().c_str(), 1);
    setenv("IERK_DATA_FOLDER", data_folder().c_str(), 1);
    execvp(python.c_str(), as_arguments(words).data());
  }
  throw std::runtime_error(concat("`ierk ", tool,
                                  "` needs a Python with matplotlib, Pillow and netCDF4. ",
                                  "Install them, or name such a Python in IERK_PYTHON"));
}

void return_freed_arrays_to_system() {
#ifdef __GLIBC__
  mallopt(M_MMAP_THRESHOLD, 3 << 20);
  mallopt(M_TRIM_THRESHOLD, 8 << 20);
#endif
}

}  // namespace ierk::program
