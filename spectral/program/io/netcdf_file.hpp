// A thin owner of a netCDF file. Reading fails with BadInput, and writing with runtime_error.
#pragma once

#include <map>
#include <span>

#include "io/array_file.hpp"

namespace ierk::program {

enum class NumberType { float64, float32, int64, int32 };

class NetcdfFile final : public ArrayFile {
 public:
  /// Opens a file in a classic format to read.
  explicit NetcdfFile(const std::filesystem::path& path);

  /// Creates a file in a classic format, since those fail cleanly on a full disk. It is the widely
  /// read format with 64-bit offsets, unless the largest variable is too large for that. The
  /// dimension "time" is unlimited.
  NetcdfFile(const std::filesystem::path& path, const std::vector<Dimension>& dimensions,
             double largest_bytes);

  /// Creates a netCDF-4 file whose variables each lie in one piece, without fill values.
  NetcdfFile(const std::filesystem::path& path, const std::vector<Dimension>& dimensions);

  NetcdfFile(const NetcdfFile&) = delete;
  NetcdfFile& operator=(const NetcdfFile&) = delete;
  ~NetcdfFile() override;

  /// Define every variable and attribute before the first write.
  void define(const std::string& name, const std::vector<std::string>& dimensions,
              const std::map<std::string, std::string>& attributes,
              NumberType type = NumberType::float64);
  void set(const std::string& attribute, const std::string& text) const;
  /// The attribute belongs to the variable `owner`, or to the file if that is empty.
  void set(const std::string& attribute, std::span<const double> numbers,
           const std::string& owner = "") const;
  void write(const std::string& name, const Index& start, const Index& count, const double* values);
  void close();

  [[nodiscard]] std::vector<std::string> variables() const override;
  [[nodiscard]] std::vector<Dimension> shape(const std::string& name) const override;
  void read(const std::string& name, const Index& start, const Index& count,
            double* values) const override;
  [[nodiscard]] std::vector<double> numbers(const std::string& attribute,
                                            const std::string& owner) const override;
  [[nodiscard]] std::string text(const std::string& attribute,
                                 const std::string& owner) const override;
  [[nodiscard]] int integer_bits(const std::string& name) const override;

 private:
  void check(int status) const;
  std::size_t attribute_length(const std::string& attribute, const std::string& owner,
                               int& variable) const;
  [[nodiscard]] int id_of(const std::string& name) const;

  std::filesystem::path path_;
  int id_ = -1;
  bool is_new_ = false;
  bool is_contiguous_ = false;
  bool is_defining_ = false;
};

}  // namespace ierk::program
