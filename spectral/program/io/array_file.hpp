// A file of named arrays, in any of the formats that are read. Reading fails with BadInput.
#pragma once

#include <any>
#include <filesystem>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

namespace ierk::program {

struct Dimension {
  std::string name;  ///< may be empty
  std::size_t size;
  std::string coordinate = {};  ///< the variable that the file itself ties to it, if any
};

class ArrayFile {
 public:
  using Index = std::vector<std::size_t>;

  virtual ~ArrayFile() = default;

  /// A variable in a group is named by its path, as in "tasks/vorticity".
  [[nodiscard]] virtual std::vector<std::string> variables() const = 0;
  [[nodiscard]] virtual std::vector<Dimension> shape(const std::string& name) const = 0;
  /// Reads a block of a variable, with its last index varying fastest.
  virtual void read(const std::string& name, const Index& start, const Index& count,
                    double* values) const = 0;

  /// These read an attribute of a variable or a group, or of the file if `owner` is empty. The
  /// result is empty if there is no such attribute.
  [[nodiscard]] virtual std::vector<double> numbers(const std::string& /*attribute*/,
                                                    const std::string& /*owner*/) const {
    return {};
  }
  [[nodiscard]] virtual std::string text(const std::string& /*attribute*/,
                                         const std::string& /*owner*/) const {
    return {};
  }

  /// The width of a variable of signed integers, and 0 for any other.
  [[nodiscard]] virtual int integer_bits(const std::string& /*name*/) const { return 0; }

  /// Whether further axes, such as time, follow those of the plane, as is usual in MATLAB.
  [[nodiscard]] virtual bool has_plane_first() const { return false; }
  /// Julia shows the axes in the reverse of their stored order.
  [[nodiscard]] virtual bool is_from_julia() const { return false; }

  /// The libraries of these formats are not thread-safe, so one thread at a time has files open.
  static std::unique_lock<std::recursive_mutex> lock_readers();

 private:
  std::unique_lock<std::recursive_mutex> lock_ = lock_readers();
};

inline constexpr const char* advice_on_complex =
    "if they are Fourier coefficients, transform them back to the grid, and save the real part";

/// Recognises the file's format by its content.
std::unique_ptr<ArrayFile> open_array_file(const std::filesystem::path& path);

/// What has been made from each file, by topic. It is kept because every member of an ensemble
/// opens the case's files again. Use it only while holding ArrayFile::lock_readers().
struct FileCache {
  std::pair<std::filesystem::file_time_type, std::uintmax_t> time_and_size;
  std::map<std::string, std::any> topics;

  /// Returns the file's cache, which is emptied if the file has changed.
  static FileCache& of(const std::filesystem::path& path);
  static void clear_all();
};

/// Returns what `make` returns, and calls it only the first time for this file and topic.
template <class Make>
auto cached(const std::filesystem::path& path, const std::string& topic, const Make& make) {
  if (const std::any& held = FileCache::of(path).topics[topic]; held.has_value())
    return std::any_cast<decltype(make())>(held);
  auto made = make();  // This may clear the cache.
  FileCache::of(path).topics[topic] = made;
  return made;
}

/// Reorders a block whose first index varies fastest, so that its last one does.
void to_row_major(const ArrayFile::Index& count, double* values);

}  // namespace ierk::program
