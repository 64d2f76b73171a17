#include "io/array_file.hpp"

#include <cstring>
#include <fstream>
#include <ierk/detail/message.hpp>
#include <numeric>

#include "io/hdf5_file.hpp"
#include "io/netcdf_file.hpp"

namespace ierk::program {

std::unique_ptr<ArrayFile> open_array_file(const std::filesystem::path& path) {
  require(!std::filesystem::is_directory(path), path.string(), " is a folder, not a file");
  std::ifstream file(path, std::ios::binary);
  if (!file) refuse("cannot read ", path.string(), ": ", std::strerror(errno));
  std::string start(128, '\0');
  start.resize(file.read(start.data(), std::ssize(start)).gcount());
  if (is_hdf5(path)) return open_hdf5(path, start.starts_with("MATLAB"));
  return std::make_unique<NetcdfFile>(path);
}

void to_row_major(const ArrayFile::Index& count, double* values) {
  const std::vector<double> stored(
      values,
      values + std::accumulate(count.begin(), count.end(), std::size_t{1}, std::multiplies()));
  for (std::size_t place = 0; place < stored.size(); ++place) {
    std::size_t rest = place;
    std::size_t target = 0;
    for (const std::size_t size : count) {
      target = target * size + rest % size;
      rest /= size;
    }
    values[target] = stored[place];
  }
}

}  // namespace ierk::program
