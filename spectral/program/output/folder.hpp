// A run's output folder: the names in it, and the lock that keeps a second run out.
#pragma once

#include <ierk/communicator.hpp>
#include <optional>
#include <string>
#include <vector>

#include "io/files.hpp"

namespace ierk::program {

class Folder {
 public:
  static constexpr const char* checkpoint_name = "checkpoint.ierk";
  static constexpr const char* ensemble_name = "ensemble.nc";

  /// Creates and locks the folder, or throws BadInput. The pictures of `tracers` count among its
  /// results.
  Folder(std::filesystem::path path, const Communicator& communicator,
         std::vector<std::string> tracers);

  /// Whether a run has ever locked this folder.
  static bool was_used(const std::filesystem::path& path);

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }
  [[nodiscard]] std::filesystem::path series() const { return path_ / "series.csv"; }
  [[nodiscard]] std::filesystem::path summary() const { return path_ / "summary.json"; }
  [[nodiscard]] std::filesystem::path averages() const { return path_ / "averages.nc"; }
  [[nodiscard]] std::filesystem::path checkpoint() const { return path_ / checkpoint_name; }
  [[nodiscard]] std::filesystem::path ensemble() const { return path_ / ensemble_name; }
  [[nodiscard]] std::filesystem::path snapshot(long frame) const;
  [[nodiscard]] std::filesystem::path picture(const std::string& field, long frame) const;

  // These look at our own files alone, and are for one rank to call.
  [[nodiscard]] bool has_results() const;
  /// Throws BadInput if a new run would meet results that it may not replace.
  void clear_for_run(bool restart, bool overwrite) const;
  void remove_frames_from(long frame) const;

 private:
  [[nodiscard]] long frame_of(const std::string& name) const;
  [[nodiscard]] bool is_result(const std::string& name) const;

  std::filesystem::path path_;
  std::vector<std::string> pictured_;
  std::optional<File> lock_;
};

}  // namespace ierk::program
