// ensemble.nc: a netCDF-4 file in which every number has its place from the start.
//
// The libraries write its structure once. After that, members go straight to their places in the
// file, from any thread of one rank, so that a kill cannot damage what has been finished.
#pragma once

#include <ierk/domain.hpp>

#include "case/case.hpp"
#include "ensemble/member_store.hpp"
#include "io/files.hpp"
#include "io/netcdf_file.hpp"
#include "output/averages_file.hpp"

namespace ierk::program {

struct EnsembleLayout {
  long members;
  std::vector<double> times;
  std::vector<double> series_times;
  Grid grid;
  bool single_precision;
  std::vector<std::string> fields;   ///< by member, time, y and x
  std::vector<std::string> columns;  ///< by member and series time
  MemberPlace sweep = {};            ///< it gives each member its parameters
  bool has_own_mean_flows = false;   ///< The case alone does not give each member's mean flow.
  bool reads_files = false;
  long monitors = 0;  ///< how many of the last columns are monitors
  std::optional<AveragesLayout> averages = {};
};

/// Variables for ierk's own use, which a file may lack. No tracer can have such a name.
inline constexpr const char* mean_flow_variable = "_mean_flow";
inline constexpr const char* fingerprint_variable = "_input_fingerprint";

/// All of a member's averages, one after another. averages.nc is made from them.
inline constexpr const char* averages_variable = "_averages";

/// Work that passes over all members of a file throws this soon after a signal to stop.
struct Interrupted : std::exception {};
void throw_if_signalled();

/// Throws BadInput if the file is damaged, foreign or newer.
Resolved read_ensemble_case(const std::filesystem::path& path);

long stored_members(const std::filesystem::path& path);

/// Whether the file is of a format whose series has no monitors.
bool predates_monitors(const std::filesystem::path& path);

class EnsembleFile final : public MemberStore {
 public:
  /// Makes the file, with NaN for every result. If there is one already, the new one takes over its
  /// finished members.
  static void create(const std::filesystem::path& path, const EnsembleLayout& layout,
                     const Resolved& resolved);

  EnsembleFile(const std::filesystem::path& path, const EnsembleLayout& layout);

  void write(const std::string& name, long member, std::size_t time,
             std::span<const double> values) const override;
  [[nodiscard]] std::vector<double> read(const std::string& name, long member) const;

  [[nodiscard]] bool has(const std::string& name) const { return variables_.contains(name); }
  [[nodiscard]] MemberStatus status(long member) const;
  void set_status(long member, MemberStatus status) const override;
  /// Whether a finished member is as it was written, which it need not be after a loss of power.
  [[nodiscard]] bool is_intact(long member) const;
  void clear(long member) const;
  void sync() const { file_.sync(); }

 private:
  struct Variable {
    NumberType type;
    std::size_t per_member;
    std::vector<std::string> dimensions;  ///< after the member
    std::string meaning;
    std::size_t offset = 0;

    [[nodiscard]] std::size_t item_bytes() const { return type == NumberType::float32 ? 4 : 8; }
    [[nodiscard]] std::size_t member_bytes() const { return per_member * item_bytes(); }
    [[nodiscard]] std::size_t offset_of(long member) const {
      return offset + member * member_bytes();
    }
  };

  static std::map<std::string, Variable> variables_of(const EnsembleLayout& layout);
  static void write_structure(const std::filesystem::path& path, const EnsembleLayout& layout,
                              const Resolved& resolved);
  /// Calls visit(bytes) on all of a member's numbers in a variable, one piece after another.
  void read_in_pieces(const Variable& variable, long member,
                      const std::function<void(std::string_view)>& visit) const;
  [[nodiscard]] double checksum(long member) const;
  void copy_member(const EnsembleFile& from, long member) const;

  std::map<std::string, Variable> variables_;
  File file_;
};

}  // namespace ierk::program
