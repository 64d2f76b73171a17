#include "output/picture.hpp"

#include <png.h>

#include <ierk/checks.hpp>
#include <ierk/message.hpp>

#include "io/files.hpp"
#include "platform/ranks.hpp"

namespace ierk::program {
namespace {

constexpr int colours = 255;  // odd, so that zero has one of its own

std::vector<png_byte> colour_map() {
  constexpr std::array<std::array<double, 3>, 7> anchors{{{8, 40, 96},
                                                          {44, 112, 180},
                                                          {150, 196, 224},
                                                          {248, 247, 245},
                                                          {244, 170, 132},
                                                          {200, 62, 52},
                                                          {104, 4, 32}}};
  std::vector<png_byte> map;
  for (int colour = 0; colour < colours; ++colour) {
    const double place = 6.0 * colour / (colours - 1);
    const int below = std::min(5, static_cast<int>(place));
    for (int channel = 0; channel < 3; ++channel) {
      map.push_back(static_cast<png_byte>(std::lround(
          std::lerp(anchors[below][channel], anchors[below + 1][channel], place - below))));
    }
  }
  return map;
}

double colour_range(const Field& field, const std::vector<double>& values) {
  double largest = 1e-300;
  for (const double value : values) largest = std::max(largest, std::abs(value));
  return std::min(field.domain().communicator().max(largest), std::max(4 * rms(field), 1e-300));
}

std::string encode(int width, int height, const std::vector<png_byte>& pixels) {
  png_image image{};
  image.version = PNG_IMAGE_VERSION;
  image.width = width;
  image.height = height;
  image.format = PNG_FORMAT_RGB_COLORMAP;
  image.colormap_entries = colours;
  png_alloc_size_t size = PNG_IMAGE_PNG_SIZE_MAX(image);
  std::string bytes(size, '\0');
  // A negative stride puts the first row at the bottom.
  if (png_image_write_to_memory(&image, bytes.data(), &size, 0, pixels.data(), -width,
                                colour_map().data()) == 0) {
    throw std::runtime_error(concat("cannot encode a picture: ", image.message));
  }
  bytes.resize(size);
  return bytes;
}

}  // namespace

void write_picture(const std::filesystem::path& path, const Field& field) {
  const Domain& domain = field.domain();
  const Grid& grid = domain.grid();
  const double longer_side = std::clamp(std::max(grid.points[0], grid.points[1]), 512, 1024);
  const auto pixels_along = [&](int axis) {
    return std::max(1, static_cast<int>(std::lround(longer_side * grid.length[axis] /
                                                    std::max(grid.length[0], grid.length[1]))));
  };
  const int width = pixels_along(0);
  const int height = pixels_along(1);

  std::vector<double> values = field.values();
  const double range = colour_range(field, values);
  for (double& value : values)
    value = std::round((std::clamp(value / range, -1.0, 1.0) + 1) * (colours - 1) / 2);
  std::vector<int> columns(width);
  for (int x = 0; x < width; ++x) columns[x] = x * grid.points[0] / width;
  const auto first_line_from = [&](int row) {
    return (row * height + grid.points[1] - 1) / grid.points[1];
  };
  const int first = first_line_from(domain.rows().first);
  const int end = first_line_from(domain.rows().first + domain.rows().count);
  std::vector<double> shades;
  shades.reserve(columns.size() * (end - first));
  for (int line = first; line < end; ++line) {
    const std::size_t row = line * grid.points[1] / height - domain.rows().first;
    for (const int column : columns) shades.push_back(values[row * grid.points[0] + column]);
  }

  std::vector<png_byte> pixels;
  stream_to_root(domain.communicator(), {first, end - first}, width, shades.data(),
                 [&](Range lines, const double* piece) {
                   pixels.insert(pixels.end(), piece, piece + std::ptrdiff_t{lines.count} * width);
                 });
  on_root(domain.communicator(), [&] { write_whole(path, encode(width, height, pixels)); });
}

}  // namespace ierk::program
