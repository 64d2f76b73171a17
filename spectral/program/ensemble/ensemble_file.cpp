#include "ensemble/ensemble_file.hpp"

#include <fcntl.h>

#include <ierk/message.hpp>
#include <iomanip>

#include "io/checksum.hpp"
#include "io/field_file.hpp"
#include "io/hdf5_file.hpp"
#include "output/quantities.hpp"
#include "platform/machine.hpp"

namespace ierk::program {
namespace {

bool is_optional(const std::string& variable) {
  return variable.starts_with('_') && variable != averages_variable;
}

/// A file has the lowest format that holds it.
double format_of(const EnsembleLayout& layout) {
  if (layout.monitors > 0 || layout.averages) return 3;
  return layout.sweep.sweeps.empty() ? 1 : 2;
}

/// Calls work(a number of the C++ type).
template <class Work>
auto with_type(NumberType type, const Work& work) {
  if (type == NumberType::int64) return work(std::int64_t{});
  return type == NumberType::float32 ? work(float{}) : work(double{});
}

/// A member's numbers are read and written in pieces of this many bytes, which stay in cache.
constexpr std::size_t piece_bytes = 1U << 18U;

/// Calls work(the bytes of the values as numbers of that type).
template <class Work>
void with_bytes(NumberType type, std::span<const double> values, const Work& work) {
  with_type(type, [&](auto number) {
    const std::vector<decltype(number)> numbers(values.begin(), values.end());
    work(std::string_view(reinterpret_cast<const char*>(numbers.data()),
                          numbers.size() * sizeof number));
  });
}

}  // namespace

void throw_if_signalled() {
  if (stop_signal() != 0) throw Interrupted();
}

long stored_members(const std::filesystem::path& path) {
  return static_cast<long>(open_hdf5(path)->shape("status").at(0).size);
}

bool predates_monitors(const std::filesystem::path& path) {
  return open_hdf5(path)->numbers("ierk_ensemble_format", "").at(0) < 3;
}

Resolved read_ensemble_case(const std::filesystem::path& path) {
  const std::unique_ptr<ArrayFile> file = open_hdf5(path);
  const std::vector<double> format = file->numbers("ierk_ensemble_format", "");
  require(format.size() == 1, path.string(), " is not an ensemble of ierk");
  require(format[0] <= ensemble_format, path.string(), " has format ", format[0],
          ", from a newer ierk");
  return from_toml(file->text("ierk_case", ""));
}

std::map<std::string, EnsembleFile::Variable> EnsembleFile::variables_of(
    const EnsembleLayout& layout) {
  std::map<std::string, Variable> variables{
      {"status", {NumberType::int64, 1, {}, "0 pending, 1 finished, 2 blew up"}},
      {"checksum", {NumberType::int64, 1, {}, "CRC-32 of the member's results"}},
      {"initial_seed", {NumberType::int64, 1, {}, "initial.seed of the member"}},
      {"time_reached", {NumberType::float64, 1, {}, "time of the member's last step"}}};
  if (layout.has_own_mean_flows)
    variables[mean_flow_variable] = {NumberType::float64, 2, {"_component"}, "uniform velocity"};
  if (layout.reads_files)
    variables[fingerprint_variable] = {
        NumberType::float64, 1, {}, "changes with the fields from files"};
  if (layout.averages) {
    variables[averages_variable] = {
        NumberType::float64, layout.averages->size(), {"_average"}, "the numbers of averages.nc"};
  }
  const std::size_t numbers = layout.times.size() * layout.grid.points[0] * layout.grid.points[1];
  for (const std::string& name : layout.fields)
    variables[name] = {layout.single_precision ? NumberType::float32 : NumberType::float64,
                       numbers,
                       {"time", "y", "x"},
                       name};
  for (const std::string& name : layout.columns) {
    variables[name] = {NumberType::float64,
                       layout.series_times.size(),
                       {layout.series_times == layout.times ? "time" : "series_time"},
                       name};
  }
  return variables;
}

void EnsembleFile::write_structure(const std::filesystem::path& path, const EnsembleLayout& layout,
                                   const Resolved& resolved) {
  std::map<std::string, std::vector<double>> axes{{"time", layout.times},
                                                  {"y", coordinates(layout.grid, 1)},
                                                  {"x", coordinates(layout.grid, 0)}};
  if (layout.series_times != layout.times) axes["series_time"] = layout.series_times;
  std::vector<Dimension> dimensions{{"member", static_cast<std::size_t>(layout.members)}};
  if (layout.has_own_mean_flows) dimensions.push_back({"_component", 2});
  if (layout.averages) dimensions.push_back({"_average", layout.averages->size()});
  for (const auto& [name, values] : axes) dimensions.push_back({name, values.size()});

  const std::span<const Sweep> sweeps = layout.sweep.sweeps;
  NetcdfFile file(path, dimensions);
  file.set("title", "An ensemble of two-dimensional periodic flows");
  file.set("source", "ierk " IERK_VERSION);
  file.set("ierk_ensemble_format", std::array{format_of(layout)});
  file.set("ierk_case", to_toml(resolved));
  file.define("member", {"member"}, {{"long_name", "member"}}, NumberType::int64);
  for (const auto& [name, values] : axes) file.define(name, {name}, {{"long_name", name}});
  const std::map<std::string, Variable> variables = variables_of(layout);
  std::vector<std::string> swept;
  for (const Sweep& sweep : sweeps)
    file.define(swept.emplace_back(sweep.parameter), {"member"},
                {{"long_name", "swept parameter"}});
  if (!swept.empty()) file.set("ierk_sweep", join(swept, " "));
  for (const auto& [name, variable] : variables) {
    std::vector<std::string> all{"member"};
    all.insert(all.end(), variable.dimensions.begin(), variable.dimensions.end());
    file.define(name, all, {{"long_name", variable.meaning}}, variable.type);
  }
  for (const auto& [name, values] : axes) file.write(name, {0}, {values.size()}, values.data());
  for (long member = 0; member < layout.members; ++member) {
    throw_if_signalled();
    const auto number = static_cast<double>(member);
    file.write("member", {static_cast<std::size_t>(member)}, {1}, &number);
    const std::vector<double> values = layout.sweep.values_of(member);
    for (std::size_t n = 0; n < values.size(); ++n)
      file.write(swept[n], {static_cast<std::size_t>(member)}, {1}, &values[n]);
  }
  for (const auto& [name, variable] : variables) {  // the first write gives a variable its place
    const double zero = 0;
    const std::size_t rank = variable.dimensions.size() + 1;
    file.write(name, ArrayFile::Index(rank, 0), ArrayFile::Index(rank, 1), &zero);
  }
  file.close();
}

void EnsembleFile::create(const std::filesystem::path& path, const EnsembleLayout& layout,
                          const Resolved& resolved) {
  // HDF5 does not fail cleanly on a full disk, and a long run should not end on one.
  double bytes = 2e5 + 8.0 * static_cast<double>(layout.members + layout.times.size() +
                                                 layout.series_times.size());
  for (const auto& [name, variable] : variables_of(layout))
    bytes += static_cast<double>(layout.members) * static_cast<double>(variable.member_bytes());
  if (layout.averages)  // averages.nc needs room too.
    bytes += 8.0 * static_cast<double>(layout.members * layout.averages->size());
  if (const double room = room_for_file(path.parent_path()); bytes > room) {
    throw std::runtime_error(
        concat("cannot write ", path.string(), ": it needs ", std::setprecision(3), bytes / 1e9,
               " GB, and there is room for ", room / 1e9,
               "; ensemble.precision, ensemble.points and output.interval make it smaller"));
  }
  EnsembleLayout old_layout = layout;
  old_layout.members = std::filesystem::exists(path) ? stored_members(path) : 0;
  require(old_layout.members <= layout.members, path.string(), " has ", old_layout.members,
          " members, so a restart cannot ask for fewer");
  std::optional<EnsembleFile> old;
  if (old_layout.members > 0) old.emplace(path, old_layout);

  const TemporaryFile temporary(path);
  write_structure(temporary.path(), layout, resolved);
  const EnsembleFile fresh(temporary.path(), layout);
  std::vector<long> pending;
  for (long member = 0; member < layout.members; ++member) {
    throw_if_signalled();
    if (old && member < old_layout.members && old->status(member) == MemberStatus::finished) {
      fresh.copy_member(*old, member);
    } else {
      pending.push_back(member);
    }
  }
  // The NaNs need not reach the disk. Members soon replace them, and a restart writes them again.
  fresh.sync();
  for (const long member : pending) {
    throw_if_signalled();
    fresh.clear(member);
  }
  temporary.rename();
}

EnsembleFile::EnsembleFile(const std::filesystem::path& path, const EnsembleLayout& layout)
    : variables_(variables_of(layout)), file_(path, O_RDWR) {
  const std::map<std::string, Extent> extents = hdf5_extents(path);
  std::erase_if(variables_, [&](const auto& entry) {
    return is_optional(entry.first) && !extents.contains(entry.first);
  });
  for (auto& [name, variable] : variables_) {
    const auto found = extents.find(name);
    require(
        found != extents.end() && found->second.bytes == layout.members * variable.member_bytes(),
        path.string(), " has been rewritten, so it cannot be continued: ", name,
        " is not as ierk stores it");
    variable.offset = found->second.offset;
  }
}

void EnsembleFile::write(const std::string& name, long member, std::size_t time,
                         std::span<const double> values) const {
  if (is_optional(name) && !has(name)) return;
  const Variable& variable = variables_.at(name);
  const std::size_t offset =
      variable.offset_of(member) + time * values.size() * variable.item_bytes();
  with_bytes(variable.type, values, [&](std::string_view bytes) { file_.write_at(offset, bytes); });
}

std::vector<double> EnsembleFile::read(const std::string& name, long member) const {
  const Variable& variable = variables_.at(name);
  return with_type(variable.type, [&](auto number) {
    std::vector<decltype(number)> numbers(variable.per_member);
    file_.read_at(variable.offset_of(member),
                  {reinterpret_cast<char*>(numbers.data()), variable.member_bytes()});
    return std::vector<double>(numbers.begin(), numbers.end());
  });
}

void EnsembleFile::read_in_pieces(const Variable& variable, long member,
                                  const std::function<void(std::string_view)>& visit) const {
  const std::size_t size = variable.member_bytes();
  std::string piece;
  for (std::size_t done = 0; done < size; done += piece.size()) {
    piece.resize(std::min(piece_bytes, size - done));
    file_.read_at(variable.offset_of(member) + done, piece);
    visit(piece);
  }
}

MemberStatus EnsembleFile::status(long member) const {
  const double stored = read("status", member)[0];
  return stored == 1 ? MemberStatus::finished
                     : (stored == 2 ? MemberStatus::failed : MemberStatus::pending);
}

void EnsembleFile::set_status(long member, MemberStatus status) const {
  write("checksum", member, 0, std::array{checksum(member)});
  write("status", member, 0, std::array{static_cast<double>(status)});
  // The disk takes the fields while the next members run. Small variables share their pages.
  for (const auto& [name, variable] : variables_) {
    if (variable.member_bytes() >= piece_bytes / 8)
      file_.start_sync(variable.offset_of(member), variable.member_bytes());
  }
}

double EnsembleFile::checksum(long member) const {
  std::uint32_t sum = 0;
  for (const auto& [name, variable] : variables_) {
    if (variable.dimensions.empty() || is_optional(name)) continue;
    read_in_pieces(variable, member, [&](std::string_view piece) { sum = crc32_of(piece, sum); });
  }
  return static_cast<double>(sum);
}

bool EnsembleFile::is_intact(long member) const {
  return read("checksum", member)[0] == checksum(member);
}

void EnsembleFile::clear(long member) const {
  write("status", member, 0, std::array{0.0});
  for (const auto& entry : variables_) {
    const Variable& variable = entry.second;
    const std::size_t size = variable.member_bytes();
    const std::vector<double> blanks(std::min(piece_bytes, size) / variable.item_bytes(),
                                     variable.type == NumberType::int64 ? 0.0 : double{NAN});
    with_bytes(variable.type, blanks, [&](std::string_view piece) {
      for (std::size_t done = 0; done < size; done += piece.size())
        file_.write_at(variable.offset_of(member) + done, piece.substr(0, size - done));
    });
  }
}

void EnsembleFile::copy_member(const EnsembleFile& from, long member) const {
  for (const auto& entry : variables_) {
    if (!from.has(entry.first)) {
      write(entry.first, member, 0, std::vector<double>(entry.second.per_member, NAN));
      continue;
    }
    std::size_t offset = entry.second.offset_of(member);
    from.read_in_pieces(from.variables_.at(entry.first), member, [&](std::string_view piece) {
      file_.write_at(offset, piece);
      offset += piece.size();
    });
  }
}

}  // namespace ierk::program
