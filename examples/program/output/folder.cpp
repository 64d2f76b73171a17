#include "output/folder.hpp"

#include <fcntl.h>

#include <iomanip>

#include <ierk/detail/message.hpp>
#include "platform/ranks.hpp"

namespace ierk::program {
namespace {

namespace fs = std::filesystem;

constexpr const char* lock_name = ".ierk.lock";

std::string frame_name(const char* stem, long frame, const char* extension) {
  return concat(stem, '-', std::setfill('0'), std::setw(6), frame, extension);
}

std::string snapshot_name(long frame) { return frame_name("snapshot", frame, ".nc"); }
std::string picture_name(long frame) { return frame_name("vorticity", frame, ".png"); }

/// -1 unless the name is that of a snapshot or a picture.
long frame_of(const std::string& name) {
  const long frame = std::strtol(name.c_str() + name.find('-') + 1, nullptr, 10);
  return name == snapshot_name(frame) || name == picture_name(frame) ? frame : -1;
}

bool is_result(const std::string& name) {
  return frame_of(name) >= 0 || name == "series.csv" || name == "summary.json" ||
         name == "checkpoint.ierk";
}

bool is_temporary(const std::string& name) {
  return name.ends_with(TemporaryFile::suffix) &&
         is_result(name.substr(0, name.size() - TemporaryFile::suffix.size()));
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

Folder::Folder(fs::path path, const Communicator& communicator) : path_(std::move(path)) {
  on_root(communicator, [&] {
    std::error_code error;
    fs::create_directories(path_, error);
    require(!error, "cannot make the folder ", path_.string(), ": ", error.message());
    require(lock_.emplace(path_ / lock_name, O_RDWR | O_CREAT).try_lock(),
            "another run is writing to ", path_.string());
  });
}

bool Folder::was_used(const fs::path& path) { return fs::exists(path / lock_name); }

fs::path Folder::snapshot(long frame) const { return path_ / snapshot_name(frame); }
fs::path Folder::picture(long frame) const { return path_ / picture_name(frame); }

bool Folder::has_results() const { return !files_in(path_, is_result).empty(); }

/// In sorted order the checkpoint goes first, so a crash cannot leave one without its results.
void Folder::remove_results() const { remove_all(files_in(path_, is_result)); }

void Folder::remove_frames_from(long frame) const {
  remove_all(files_in(path_, [&](const std::string& name) { return frame_of(name) >= frame; }));
}

void Folder::remove_temporaries() const { remove_all(files_in(path_, is_temporary)); }

}  // namespace ierk::program
