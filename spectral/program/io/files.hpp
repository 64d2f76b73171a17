// Writing files so that a crash or a full disk leaves the old version or the new one, whole.
#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <string_view>

namespace ierk::program {

/// An open file. Failures throw std::runtime_error with the path and the cause.
class File {
 public:
  /// `flags` are those of open(2).
  File(std::filesystem::path path, int flags);
  File(const File&) = delete;
  File& operator=(const File&) = delete;
  ~File();

  void write(std::string_view text) const;
  /// Any threads may call these two at once.
  void write_at(std::size_t offset, std::string_view bytes) const;
  void read_at(std::size_t offset, std::span<char> bytes) const;
  void truncate(long bytes) const;
  void sync() const;
  /// Starts writing these bytes to the disk and returns at once, which shortens a later sync().
  void start_sync(std::size_t offset, std::size_t count) const;
  /// Returns false if another process holds the lock. The lock ends with the process, however that
  /// ends.
  [[nodiscard]] bool try_lock() const;

 private:
  void check(bool succeeded) const;

  std::filesystem::path path_;
  int descriptor_;
};

/// A file under a temporary name until it is published, and removed if it never is.
class TemporaryFile {
 public:
  static constexpr std::string_view suffix = ".partial";

  explicit TemporaryFile(const std::filesystem::path& target);
  TemporaryFile(const TemporaryFile&) = delete;
  TemporaryFile& operator=(const TemporaryFile&) = delete;
  ~TemporaryFile();

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }
  /// Waits until the file is on the disk, and then gives it its name.
  void publish() const;
  /// Gives the file its name. The caller has synced all of it that must survive a loss of power.
  void rename() const;

 private:
  std::filesystem::path target_;
  std::filesystem::path path_;
};

/// Whether another program holds the lock that HDF5 takes on a file while it writes.
bool has_writer(const std::filesystem::path& path);

void write_whole(const std::filesystem::path& path, std::string_view content);

}  // namespace ierk::program
