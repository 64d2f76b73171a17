#include "io/files.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <cstring>

#include <ierk/message.hpp>

namespace ierk::program {

File::File(std::filesystem::path path, int flags)
    : path_(std::move(path)), descriptor_(open(path_.c_str(), flags | O_CLOEXEC, 0666)) {
  check(descriptor_ >= 0);
}

File::~File() { close(descriptor_); }

void File::check(bool succeeded) const {
  if (!succeeded)
    throw std::runtime_error(concat("cannot write ", path_.string(), ": ", std::strerror(errno)));
}

void File::write(std::string_view text) const {
  while (!text.empty()) {
    const ssize_t written = ::write(descriptor_, text.data(), text.size());
    check(written >= 0);
    text.remove_prefix(written);
  }
}

void File::write_at(std::size_t offset, std::string_view bytes) const {
  while (!bytes.empty()) {
    const ssize_t written =
        pwrite(descriptor_, bytes.data(), bytes.size(), static_cast<off_t>(offset));
    check(written >= 0);
    bytes.remove_prefix(written);
    offset += written;
  }
}

void File::read_at(std::size_t offset, std::span<char> bytes) const {
  while (!bytes.empty()) {
    const ssize_t got = pread(descriptor_, bytes.data(), bytes.size(), static_cast<off_t>(offset));
    if (got <= 0)
      throw std::runtime_error(concat("cannot read ", path_.string(), ": ",
                                      got < 0 ? std::strerror(errno) : "it is truncated"));
    bytes = bytes.subspan(got);
    offset += got;
  }
}

void File::truncate(long bytes) const { check(ftruncate(descriptor_, bytes) == 0); }

void File::sync() const { check(fsync(descriptor_) == 0 || errno == EINVAL); }

/// It is only a hint, and sync() reports any failure of the writes.
void File::start_sync(std::size_t offset, std::size_t count) const {
  sync_file_range(descriptor_, static_cast<off_t>(offset), static_cast<off_t>(count),
                  SYNC_FILE_RANGE_WRITE);
}

bool File::try_lock() const {
  // Some cluster file systems have no locks at all, which must not stop the run.
  return flock(descriptor_, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK;
}

TemporaryFile::TemporaryFile(const std::filesystem::path& target)
    : target_(target), path_(concat(target.string(), suffix)) {}

TemporaryFile::~TemporaryFile() {
  std::error_code ignored;
  std::filesystem::remove(path_, ignored);
}

void TemporaryFile::publish() const {
  File(path_, O_RDONLY).sync();
  rename();
}

void TemporaryFile::rename() const {
  std::filesystem::rename(path_, target_);
  File(target_.parent_path(), O_RDONLY).sync();
}

bool has_writer(const std::filesystem::path& path) {
  const int descriptor = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) return false;
  const bool is_locked = flock(descriptor, LOCK_SH | LOCK_NB) != 0 && errno == EWOULDBLOCK;
  close(descriptor);
  return is_locked;
}

void write_whole(const std::filesystem::path& path, std::string_view content) {
  const TemporaryFile temporary(path);
  File(temporary.path(), O_WRONLY | O_CREAT | O_TRUNC).write(content);
  temporary.publish();
}

}  // namespace ierk::program
