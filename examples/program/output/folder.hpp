// A run's output folder: the names in it, and the lock that keeps a second run out.
#pragma once

#include <ierk/communicator.hpp>
#include <optional>

#include "io/files.hpp"

namespace ierk::program {

class Folder {
 public:
  /// Creates and locks it. Throws BadInput if that fails.
  Folder(std::filesystem::path path, const Communicator& communicator);

  /// Whether a run has ever taken this folder.
  static bool was_used(const std::filesystem::path& path);

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }
  [[nodiscard]] std::filesystem::path series() const { return path_ / "series.csv"; }
  [[nodiscard]] std::filesystem::path summary() const { return path_ / "summary.json"; }
  [[nodiscard]] std::filesystem::path checkpoint() const { return path_ / "checkpoint.ierk"; }
  [[nodiscard]] std::filesystem::path snapshot(long frame) const;
  [[nodiscard]] std::filesystem::path picture(long frame) const;

  // These look at our own files alone, and are for one rank to call.
  [[nodiscard]] bool has_results() const;
  void remove_results() const;
  void remove_frames_from(long frame) const;
  void remove_temporaries() const;

 private:
  std::filesystem::path path_;
  std::optional<File> lock_;
};

}  // namespace ierk::program
