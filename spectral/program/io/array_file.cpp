#include "io/array_file.hpp"

#include <cstring>
#include <fstream>
#include <ierk/message.hpp>
#include <numeric>

#include "io/hdf5_file.hpp"
#include "io/netcdf_file.hpp"
#include "io/plain_files.hpp"

namespace ierk::program {

namespace {

std::map<std::filesystem::path, FileCache>& file_caches() {
  static std::map<std::filesystem::path, FileCache> caches;
  return caches;
}

}  // namespace

FileCache& FileCache::of(const std::filesystem::path& path) {
  std::error_code ignored;  // The reader says why a file cannot be read.
  const std::pair now{last_write_time(path, ignored), file_size(path, ignored)};
  FileCache& cache = file_caches()[path];
  if (cache.time_and_size != now) cache = {now, {}};
  return cache;
}

void FileCache::clear_all() { file_caches().clear(); }

std::unique_lock<std::recursive_mutex> ArrayFile::lock_readers() {
  static std::recursive_mutex mutex;
  return std::unique_lock(mutex);
}

std::unique_ptr<ArrayFile> open_array_file(const std::filesystem::path& path) {
  const auto lock = ArrayFile::lock_readers();
  require(!std::filesystem::is_directory(path), path.string(), " is a folder, not a file");
  std::ifstream file(path, std::ios::binary);
  if (!file) refuse("cannot read ", path.string(), ": ", std::strerror(errno));
  std::string start(128, '\0');
  start.resize(file.read(start.data(), std::ssize(start)).gcount());
  const bool is_matlab = start.starts_with("MATLAB");
  if (is_hdf5(path)) {
    const bool is_julia = start.starts_with("HDF5-based Julia") || start.starts_with("Julia data");
    return open_hdf5(path, is_matlab ? Writer::matlab : (is_julia ? Writer::julia : Writer::other));
  }
  if (start.starts_with("\x93NUMPY")) return open_listed(path, list_npy);
  if (is_matlab) return open_listed(path, list_mat);
  if (start.starts_with("PK")) return open_listed(path, list_npz);
  require(lowercase(path.extension().string()) != ".mat" || start.find('\0') == std::string::npos,
          path.string(), " is damaged, or in MATLAB's format 4; save it with -v7");
  if (start.starts_with("CDF") || lowercase(path.extension().string()) == ".nc")
    return std::make_unique<NetcdfFile>(path);
  return open_listed(path, list_text);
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
