// Follows the format's specification in the NetCDF User's Guide, for its versions 1, 2 and 5.
#include "io/classic_header.hpp"

#include <array>
#include <cstring>
#include <fstream>
#include <ierk/message.hpp>

namespace ierk::program {
namespace {

/// Sizes are doubles here, so that those of a damaged file cannot overflow.
class HeaderReader {
 public:
  explicit HeaderReader(const std::filesystem::path& path)
      : name_(path.string()), file_(path, std::ios::binary) {
    if (!file_) refuse("cannot read ", name_, ": ", std::strerror(errno));
    std::error_code ignored;
    length_ = static_cast<double>(std::filesystem::file_size(path, ignored));
    const double magic = integer(3);
    version_ = integer(1);
    expect(magic == 0x434446 && (version_ == 1 || version_ == 2 || version_ == 5));
  }

  void check_length() {
    const double records = count();
    std::vector<double> sizes;
    for_list([&] { sizes.push_back(count()); });
    skip_attributes();

    double end = 0;
    double end_of_first_record = 0;
    std::vector<double> record_sizes;
    for_list([&] {
      double bytes = 1;
      bool has_records = false;
      for (auto left = static_cast<long>(within_file(count())); left > 0; --left) {
        const double id = count();
        expect(id < static_cast<double>(sizes.size()));
        const double size = sizes[static_cast<std::size_t>(id)];
        has_records = has_records || size == 0;
        bytes *= std::max(size, 1.0);
      }
      skip_attributes();
      bytes *= type_size();
      count();  // the size again, which is wrong for a large variable
      double& furthest = has_records ? end_of_first_record : end;
      furthest = std::max(furthest, integer(version_ == 1 ? 4 : 8) + bytes);
      if (has_records) record_sizes.push_back(bytes);
    });
    double record = 0;
    for (const double size : record_sizes) record += record_sizes.size() == 1 ? size : padded(size);
    if (records > 0) end = std::max(end, end_of_first_record + (records - 1) * record);
    require(end <= length_, name_, " is truncated: it has ", std::llround(length_), " of its ",
            std::llround(std::min(end, 1e18)), " bytes");
  }

 private:
  static double padded(double bytes) { return 4 * std::ceil(bytes / 4); }

  void expect(bool condition) const {
    require(condition, name_, " is truncated, damaged or not a netCDF file");
  }

  [[nodiscard]] double within_file(double amount) const {
    expect(amount <= length_);
    return amount;
  }

  double integer(int bytes) {
    double value = 0;
    while (bytes-- > 0) value = 256 * value + file_.get();
    expect(file_.good());
    return value;
  }

  double count() { return integer(version_ == 5 ? 8 : 4); }
  void skip(double bytes) {
    file_.ignore(static_cast<std::streamsize>(within_file(padded(bytes))));
  }

  double type_size() {
    constexpr std::array sizes{1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8};
    const double type = integer(4);
    expect(type >= 1 && type <= (version_ == 5 ? 11 : 6));
    return sizes.at(static_cast<std::size_t>(type) - 1);
  }

  /// Reads a list of the header, in which each item starts with its name.
  template <class Read>
  void for_list(const Read& read_rest_of_item) {
    constexpr double longest_name = 256;
    integer(4);
    for (auto left = static_cast<long>(within_file(count())); left > 0; --left) {
      const double name_length = count();
      expect(name_length > 0 && name_length <= longest_name);
      skip(name_length);
      read_rest_of_item();
    }
  }

  void skip_attributes() {
    for_list([&] {
      const double size = type_size();
      skip(size * count());
    });
  }

  std::string name_;
  std::ifstream file_;
  double length_;
  double version_;
};

}  // namespace

void check_classic_file(const std::filesystem::path& path) { HeaderReader(path).check_length(); }

}  // namespace ierk::program
