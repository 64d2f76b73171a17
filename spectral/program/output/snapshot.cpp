#include "output/snapshot.hpp"

#include "io/field_file.hpp"
#include "io/files.hpp"
#include "io/netcdf_file.hpp"
#include "output/quantities.hpp"
#include "platform/ranks.hpp"

namespace ierk::program {
namespace {

struct Profile {
  std::string name;
  const char* meaning;
  std::vector<std::string> dimensions;
  std::vector<double> values;
};

void begin(NetcdfFile& file, const Case& setup, const std::vector<Profile>& profiles,
           const std::vector<Layer>& layers) {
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
  for (const Layer& layer : layers) {
    file.define(layer.name, {"time", "y", "x"}, {{"long_name", layer.meaning}, {"units", "1"}});
  }
  for (const Profile& profile : profiles) {
    NetcdfFile::Index count(profile.dimensions.size(), 1);
    count.back() = profile.values.size();
    file.write(profile.name, NetcdfFile::Index(count.size(), 0), count, profile.values.data());
  }
}

}  // namespace

void write_snapshot(const std::filesystem::path& path, const Case& setup, double time,
                    const FlowState& state, const Spectra& spectra,
                    const std::array<double, 2>& mean_flow) {
  const Domain& domain = state.vorticity.domain();
  const std::size_t width = setup.grid.points[0];
  const std::size_t height = setup.grid.points[1];
  const std::vector<Layer> layers = layers_of(setup, mean_flow);
  std::vector<Profile> profiles{
      {"time", "time", {"time"}, {time}},
      {"x", "x", {"x"}, coordinates(setup.grid, 0)},
      {"y", "y", {"y"}, coordinates(setup.grid, 1)},
      {"k", "wavenumber of the shell", {"k"}, spectra.wavenumber},
      {"energy_spectrum", "energy per unit wavenumber", {"time", "k"}, spectra.energy},
      {"energy_flux", "flux of energy to higher wavenumbers", {"time", "k"}, spectra.energy_flux},
      {"enstrophy_flux",
       "flux of enstrophy to higher wavenumbers",
       {"time", "k"},
       spectra.enstrophy_flux}};
  for (std::size_t n = 0; n < state.tracers.size(); ++n) {
    profiles.push_back({setup.flow.tracers[n].name + "_spectrum",
                        "variance per unit wavenumber",
                        {"time", "k"},
                        variance_spectrum(state.tracers[n].fluctuation)});
  }

  std::optional<TemporaryFile> temporary;
  std::optional<NetcdfFile> file;
  on_root(domain.communicator(), [&] {
    const std::vector<Dimension> dimensions{
        {"time", 1}, {"y", height}, {"x", width}, {"k", spectra.wavenumber.size()}};
    file.emplace(temporary.emplace(path).path(), dimensions,
                 static_cast<double>(sizeof(double) * width * height));
    if (mean_flow != std::array<double, 2>{}) file->set("mean_flow", mean_flow);
    begin(*file, setup, profiles, layers);
  });
  for (const Layer& layer : layers) {
    stream_to_root(domain.communicator(), domain.rows(), width, values_of(layer.of(state)).data(),
                   [&](Range rows, const double* values) {
                     file->write(layer.name, {0, std::size_t(rows.first), 0},
                                 {1, std::size_t(rows.count), width}, values);
                   });
  }
  on_root(domain.communicator(), [&] {
    file->close();
    temporary->publish();
  });
}

}  // namespace ierk::program
