#include "output/checkpoint.hpp"

#include <zlib.h>

#include "case/continuation.hpp"
#include "io/files.hpp"
#include "io/hdf5_file.hpp"
#include "io/netcdf_file.hpp"
#include "io/text_file.hpp"
#include "platform/console.hpp"
#include "platform/ranks.hpp"

namespace ierk::program {
namespace {

constexpr double checkpoint_format = 1;

using Attributes = std::map<std::string, std::vector<double>>;

/// Visits each stored number with the name of its attribute, for writing and reading alike.
template <class State, class Visit>
void visit_numbers(State& checkpoint, const Visit& visit) {
  visit("time", checkpoint.progress.time);
  visit("last_step", checkpoint.progress.last_step);
  visit("next_step", checkpoint.progress.next_step);
  visit("steps", checkpoint.progress.steps);
  visit("rejected_steps", checkpoint.progress.rejected_steps);
  visit("convection_evaluations", checkpoint.progress.convection_evaluations);
  for (auto& number : checkpoint.progress.history) visit("controller_history", number);
  visit("frames", checkpoint.written.frames);
  visit("series_bytes", checkpoint.written.series_bytes);
  visit("stepping_seconds", checkpoint.written.stepping_seconds);
  for (auto& number : checkpoint.written.largest_errors) visit("largest_errors", number);
}

template <class State>
Attributes attributes_of(const State& checkpoint) {
  Attributes attributes;
  visit_numbers(checkpoint, [&](const char* name, auto number) {
    attributes[name].push_back(static_cast<double>(number));
  });
  return attributes;
}

template <class Item>
unsigned long crc(unsigned long start, std::span<const Item> items) {
  return crc32_z(start, reinterpret_cast<const Bytef*>(items.data()), items.size_bytes());
}

double header_checksum(const std::string& case_text, const Attributes& attributes) {
  unsigned long sum = crc<char>(0, case_text);
  for (const auto& attribute : attributes) sum = crc<double>(sum, attribute.second);
  return static_cast<double>(sum);
}

/// A sum over the columns, so it does not depend on how the ranks share them.
double field_checksum(const Field& field) {
  const Range columns = field.domain().columns();
  const std::size_t height = field.domain().modes_per_column();
  double sum = 0;
  for (int n = 0; n < columns.count; ++n) {
    sum += static_cast<double>(
        crc(columns.first + n, field.coefficients().subspan(n * height, height)));
  }
  return field.domain().communicator().sum(sum);
}

/// The numbers of a checkpoint, without its fields.
struct Header {
  Progress progress;
  OutputState written;
  Resolved stored_case;
};

Header read_header(const ArrayFile& file, const std::string& name) {
  const std::vector<double> format = file.numbers("ierk_checkpoint_format", "");
  require(format.size() == 1, name, " is not a checkpoint of ierk");
  require(format[0] == checkpoint_format, name, " has format ", format[0],
          ", from a newer ierk; this one reads format ", checkpoint_format);

  Header header;
  Attributes attributes = attributes_of(header);
  for (auto& [attribute, numbers] : attributes) {
    const std::size_t count = numbers.size();
    numbers = file.numbers(attribute, "");
    require(numbers.size() == count, name, " is truncated or damaged: it lacks ", attribute);
  }
  const std::string case_text = file.text("ierk_case", "");
  require(
      file.numbers("header_checksum", "") == std::vector{header_checksum(case_text, attributes)},
      name, " is damaged: its header fails the checksum");
  visit_numbers(header, [&](const char* attribute, auto& number) {
    std::vector<double>& numbers = attributes[attribute];
    number = static_cast<std::remove_reference_t<decltype(number)>>(numbers.front());
    numbers.erase(numbers.begin());
  });
  header.stored_case = from_toml(case_text);
  return header;
}

std::unique_ptr<ArrayFile> open_checkpoint(const std::filesystem::path& path) {
  return is_hdf5(path) ? open_hdf5(path, false) : std::make_unique<NetcdfFile>(path);
}

}  // namespace

void write_checkpoint(const std::filesystem::path& path, const Case& setup,
                      const Checkpoint& checkpoint) {
  const Domain& domain = checkpoint.vorticity.domain();
  const std::size_t height = domain.modes_per_column();
  const auto columns = static_cast<std::size_t>(domain.communicator().sum(domain.columns().count));
  const double checksum = field_checksum(checkpoint.vorticity);

  std::optional<TemporaryFile> temporary;
  std::optional<NetcdfFile> file;
  on_root(domain.communicator(), [&] {
    file.emplace(temporary.emplace(path).path(),
                 std::vector<Dimension>{{"kx", columns}, {"ky", height}, {"part", 2}},
                 static_cast<double>(2 * sizeof(double) * columns * height));
    const std::string case_text = to_toml(setup.settings.resolved());
    const Attributes attributes = attributes_of(checkpoint);
    file->set("ierk_checkpoint_format", std::array{checkpoint_format});
    file->set("source", "ierk " IERK_VERSION);
    file->set("ierk_case", case_text);
    for (const auto& [name, numbers] : attributes) file->set(name, numbers);
    file->set("header_checksum", std::array{header_checksum(case_text, attributes)});
    file->set("field_checksum", std::array{checksum});
    file->define("vorticity", {"kx", "ky", "part"}, {{"long_name", "scaled Fourier coefficients"}});
  });
  const auto* numbers = reinterpret_cast<const double*>(checkpoint.vorticity.coefficients().data());
  stream_to_root(domain.communicator(), domain.columns(), 2 * height, numbers,
                 [&](Range part, const double* values) {
                   file->write("vorticity", {std::size_t(part.first), 0, 0},
                               {std::size_t(part.count), height, 2}, values);
                 });
  on_root(domain.communicator(), [&] {
    file->close();
    temporary->publish();
  });
}

Resolved read_stored_case(const std::filesystem::path& path) {
  return read_header(*open_checkpoint(path), path.string()).stored_case;
}

Checkpoint read_checkpoint(const std::filesystem::path& path, const Case& setup,
                           const Domain& domain) {
  Checkpoint checkpoint{Field(domain)};
  Field stored(domain);
  std::vector<double> checksum;
  domain.communicator().together([&] {
    const std::unique_ptr<ArrayFile> file = open_checkpoint(path);
    const Header header = read_header(*file, path.string());
    const CaseChange change = compare_cases(header.stored_case, setup, path.string());
    require(header.progress.time <= setup.stepping.end * (1 + 1e-13),
            setup.settings.origin("time.end"), " is before the checkpoint's time, ",
            header.progress.time);
    checkpoint.progress = header.progress;
    if (change.steps) checkpoint.progress.next_step = 0;  // it was planned under the old settings
    checkpoint.written = header.written;
    checkpoint.case_changed = change.results;
    checksum = file->numbers("field_checksum", "");
    require(file->shape("vorticity").size() == 3, path.string(),
            " is damaged: its field has the wrong shape");
    const Range columns = domain.columns();
    if (columns.count == 0) return;
    file->read("vorticity", {std::size_t(columns.first), 0, 0},
               {std::size_t(columns.count), std::size_t(domain.modes_per_column()), 2},
               reinterpret_cast<double*>(stored.coefficients().data()));
  });
  require(checksum == std::vector{field_checksum(stored)}, path.string(),
          " is truncated or damaged: its field fails the checksum");
  checkpoint.vorticity = stored;  // a copy, as a field whose coefficients were taken is slower
  return checkpoint;
}

}  // namespace ierk::program
