#include "io/raw_array.hpp"

#include <bit>
#include <cstring>
#include <ierk/checks.hpp>
#include <ierk/message.hpp>
#include <iomanip>

namespace ierk::program {
namespace {

double decode(const RawArray& array, const char* bytes) {
  const std::size_t size = array.item_size;
  std::uint64_t bits = 0;
  for (std::size_t n = 0; n < size; ++n)
    bits = bits << 8U | static_cast<unsigned char>(bytes[array.is_big_endian ? n : size - 1 - n]);
  if (array.kind == 'u') return static_cast<double>(bits);
  const std::size_t spare = (64 - 8 * size) % 64;
  if (array.kind == 'i')
    return static_cast<double>(static_cast<std::int64_t>(bits << spare) >> spare);
  return size == 8 ? std::bit_cast<double>(bits)
                   : std::bit_cast<float>(static_cast<std::uint32_t>(bits));
}

class ListedFile final : public ArrayFile {
 public:
  ListedFile(std::filesystem::path path, std::shared_ptr<const Listing> listing)
      : path_(std::move(path)), listing_(std::move(listing)) {}

  [[nodiscard]] bool has_plane_first() const override { return listing_->has_plane_first; }

  [[nodiscard]] std::vector<std::string> variables() const override {
    std::vector<std::string> names;
    for (const auto& entry : listing_->arrays) names.push_back(entry.first);
    return names;
  }

  [[nodiscard]] std::vector<Dimension> shape(const std::string& name) const override {
    return listing_->arrays.at(name).layout.shape;
  }

  void read(const std::string& name, const Index& start, const Index& count,
            double* values) const override {
    const ListedArray& array = listing_->arrays.at(name);
    require(array.objection.empty(), array.objection);
    array.layout.read(cached(path_, "array " + name, array.open), start, count, values);
  }

 private:
  std::filesystem::path path_;
  std::shared_ptr<const Listing> listing_;
};

}  // namespace

double RawArray::bytes() const {
  auto product = static_cast<double>(item_size);
  for (const Dimension& one : shape) product *= static_cast<double>(one.size);
  return product;
}

void RawArray::read(const Source& source, const ArrayFile::Index& start,
                    const ArrayFile::Index& count, double* values) const {
  const std::size_t rank = shape.size();
  const auto axis_at = [&](std::size_t slowness) {
    return is_column_major ? slowness : rank - 1 - slowness;
  };
  std::size_t lines = 1;
  for (std::size_t n = 1; n < rank; ++n) lines *= count[axis_at(n)];
  std::string line_bytes((rank > 0 ? count[axis_at(0)] : 1) * item_size, '\0');
  double* out = values;
  for (std::size_t line = 0; line < lines; ++line) {
    std::size_t offset = rank > 0 ? start[axis_at(0)] : 0;
    for (std::size_t n = 1, stride = 1, rest = line; n < rank; rest /= count[axis_at(n++)]) {
      stride *= shape[axis_at(n - 1)].size;
      offset += stride * (start[axis_at(n)] + rest % count[axis_at(n)]);
    }
    source(first_byte + offset * item_size, line_bytes);
    for (std::size_t place = 0; place < line_bytes.size(); place += item_size)
      *out++ = decode(*this, &line_bytes[place]);
  }
  if (is_column_major) to_row_major(count, values);
}

std::unique_ptr<ArrayFile> open_listed(const std::filesystem::path& path,
                                       Listing (*list)(const std::filesystem::path&)) {
  return std::make_unique<ListedFile>(
      path, cached(path, "listing", [&] { return std::make_shared<const Listing>(list(path)); }));
}

ListedArray array_in_memory(std::vector<Dimension> shape, std::vector<double> numbers) {
  const auto source = [held = std::make_shared<std::vector<double>>(std::move(numbers))](
                          std::size_t offset, std::span<char> out) {
    std::memcpy(out.data(), held->data() + offset / sizeof(double), out.size());
  };
  return {{std::move(shape), 'f', sizeof(double), std::endian::native == std::endian::big},
          [source] { return RawArray::Source(source); }};
}

RawArray::Source unpack_whole(const std::filesystem::path& path, const std::string& variable,
                              double bytes, const std::function<void(std::span<char>)>& unpack) {
  const std::string name = concat(path.string(), ": ", variable);
  // Deflate packs 1032 bytes into one at most, and a double may be stored as one byte.
  constexpr double densest_packing = 8 * 1032;
  require(bytes <= densest_packing * static_cast<double>(std::filesystem::file_size(path)), name,
          " is truncated or damaged");
  if (2 * bytes > available_memory()) FileCache::clear_all();
  require(2 * bytes <= available_memory(), name, " takes ", std::setprecision(3), bytes / 1e9,
          " GB when it is unpacked, which is too large for this machine's memory; save it as .npy ",
          "or HDF5, which are read in slices");
  const auto whole = std::make_shared<std::string>(static_cast<std::size_t>(bytes), '\0');
  unpack(*whole);
  return [whole](std::size_t offset, std::span<char> out) {
    whole->copy(out.data(), out.size(), offset);
  };
}

}  // namespace ierk::program
