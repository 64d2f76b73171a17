#include "output/folder.hpp"

#include <fcntl.h>

#include <iomanip>

#include <ierk/message.hpp>
#include "platform/ranks.hpp"

namespace ierk::program {
namespace {

namespace fs = std::filesystem;

constexpr const char* lock_name = ".ierk.lock";

std::string frame_name(const std::string& stem, long frame, const char* extension) {
  return concat(stem, '-', std::setfill('0'), std::setw(6), frame, extension);
}

template <class Test>
std::vector<fs::path> files_in(const fs::path& folder, const Test& test) {
  std::vector<fs::path> files;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder)) {
    if (test(entry.path().filename().string())) files.push_back(entry.path());
  }
  std::sort(files.begin(), files.end());
  return files;
}

void remove_all(const std::vector<fs::path>& files) {
  for (const fs::path& file : files) fs::remove(file);
}

}  // namespace

Folder::Folder(fs::path path, const Communicator& communicator, std::vector<std::string> tracers)
    : path_(std::move(path)), pictured_(std::move(tracers)) {
  pictured_.emplace_back("vorticity");
  on_root(communicator, [&] {
    std::error_code error;
    fs::create_directories(path_, error);
    require(!error, "cannot make the folder ", path_.string(), ": ", error.message());
    require(lock_.emplace(path_ / lock_name, O_RDWR | O_CREAT).try_lock(),
            "another run is writing to ", path_.string());
  });
}

bool Folder::was_used(const fs::path& path) { return fs::exists(path / lock_name); }

fs::path Folder::snapshot(long frame) const { return path_ / frame_name("snapshot", frame, ".nc"); }

fs::path Folder::picture(const std::string& field, long frame) const {
  return path_ / frame_name(field, frame, ".png");
}

/// Returns -1 unless the name is that of a snapshot or a picture.
long Folder::frame_of(const std::string& name) const {
  const long frame = std::strtol(name.substr(name.find('-') + 1).c_str(), nullptr, 10);
  const auto is_its_picture = [&](const std::string& field) {
    return picture(field, frame).filename() == name;
  };
  return snapshot(frame).filename() == name || std::ranges::any_of(pictured_, is_its_picture)
             ? frame
             : -1;
}

bool Folder::is_result(const std::string& name) const {
  return frame_of(name) >= 0 || name == series().filename() || name == summary().filename() ||
         name == averages().filename() || name == checkpoint_name || name == ensemble_name;
}

bool Folder::has_results() const {
  return !files_in(path_, [&](const std::string& name) { return is_result(name); }).empty();
}

void Folder::clear_for_run(bool restart, bool overwrite) const {
  if (overwrite) {
    // The checkpoint goes first, so that a crash cannot leave it without its results.
    fs::remove(checkpoint());
    remove_all(files_in(path_, [&](const std::string& name) { return is_result(name); }));
  }
  require(restart || !has_results(), path_.string(),
          " holds results already. Add --restart to continue them or --overwrite to replace them, ",
          "or name another folder with --output");
  remove_all(files_in(path_, [&](const std::string& name) {
    return name.ends_with(TemporaryFile::suffix) &&
           is_result(name.substr(0, name.size() - TemporaryFile::suffix.size()));
  }));
}

void Folder::remove_frames_from(long frame) const {
  remove_all(files_in(path_, [&](const std::string& name) { return frame_of(name) >= frame; }));
}

}  // namespace ierk::program
