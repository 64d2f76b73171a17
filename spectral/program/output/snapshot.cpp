#include "output/snapshot.hpp"

#include "io/field_file.hpp"
#include "io/files.hpp"
#include "io/netcdf_file.hpp"
#include "platform/ranks.hpp"

namespace ierk::program {
namespace {

struct Profile {
  std::string name;
  std::string meaning;
  std::vector<std::string> dimensions;
  std::vector<double> values;
};

void write_header_and_profiles(NetcdfFile& file, const Case& setup,
                               const std::vector<Profile>& profiles,
                               const std::vector<Quantity>& fields) {
  file.set("title", "Two-dimensional periodic flow");
  file.set("source", "ierk " IERK_VERSION);
  file.set("ierk_snapshot_format", std::array{snapshot_format});
  file.set("ierk_case", to_toml(setup.settings.resolved()));
  for (const Profile& profile : profiles) {
    std::map<std::string, std::string> attributes{{"long_name", profile.meaning}, {"units", "1"}};
    if (profile.dimensions[0] == "x") attributes["axis"] = "X";
    if (profile.dimensions[0] == "y") attributes["axis"] = "Y";
    file.define(profile.name, profile.dimensions, attributes);
  }
  for (const Quantity& field : fields) {
    file.define(field.name, {"time", "y", "x"}, {{"long_name", field.meaning}, {"units", "1"}});
  }
  for (const Profile& profile : profiles) {
    NetcdfFile::Index count(profile.dimensions.size(), 1);
    count.back() = profile.values.size();
    file.write(profile.name, NetcdfFile::Index(count.size(), 0), count, profile.values.data());
  }
}

}  // namespace

void write_snapshot(const std::filesystem::path& path, const Case& setup, const Outputs& outputs,
                    Sample& now) {
  const Domain& domain = now.state().vorticity.domain();
  const std::size_t width = setup.grid.points[0];
  const std::size_t height = setup.grid.points[1];
  std::vector<Profile> profiles{{"time", "time", {"time"}, {now.time()}},
                                {"x", "x", {"x"}, coordinates(setup.grid, 0)},
                                {"y", "y", {"y"}, coordinates(setup.grid, 1)}};
  for (const Quantity& spectrum : outputs.spectra) {
    profiles.push_back({spectrum.name,
                        spectrum.meaning,
                        {"time", "k"},
                        std::get<std::vector<double>>(spectrum.of(now))});
    if (spectrum.name == "k") profiles.back().dimensions = {"k"};
  }

  std::optional<TemporaryFile> temporary;
  std::optional<NetcdfFile> file;
  on_root(domain.communicator(), [&] {
    const std::vector<Dimension> dimensions{
        {"time", 1}, {"y", height}, {"x", width}, {"k", profiles.back().values.size()}};
    file.emplace(temporary.emplace(path).path(), dimensions,
                 static_cast<double>(sizeof(double) * width * height));
    const std::array<double, 2>& mean_flow = outputs.mean_flow;
    if (mean_flow != std::array<double, 2>{}) file->set("mean_flow", mean_flow);
    write_header_and_profiles(*file, setup, profiles, outputs.fields);
  });
  for (const Quantity& field : outputs.fields) {
    const std::vector<double> own_rows = values_of(std::get<TracerField>(field.of(now)));
    stream_to_root(domain.communicator(), domain.rows(), width, own_rows.data(),
                   [&](Range rows, const double* values) {
                     file->write(field.name, {0, std::size_t(rows.first), 0},
                                 {1, std::size_t(rows.count), width}, values);
                   });
  }
  on_root(domain.communicator(), [&] {
    file->close();
    temporary->publish();
  });
}

}  // namespace ierk::program
