#include "output/checkpoint.hpp"

#include <zlib.h>

#include "io/files.hpp"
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

Attributes attributes_of(const Checkpoint& checkpoint) {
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

/// Refuses another flow or method. Returns whether anything that affects the results has changed.
bool compare_cases(const Resolved& stored, const Settings& settings, const std::string& file) {
  Resolved keys = stored;
  for (const auto& entry : settings.resolved()) {
    if (settings.has(entry.first))
      keys.insert(entry);  // a default may be newer than the checkpoint
  }
  bool changed = false;
  for (const auto& entry : keys) {
    const std::string& key = entry.first;
    const auto value_in = [&](const Resolved& all) {
      return all.contains(key) ? all.at(key) : "not set";
    };
    const auto is_among = [&](std::initializer_list<const char*> starts) {
      return std::any_of(starts.begin(), starts.end(),
                         [&](const char* start) { return key.starts_with(start); });
    };
    if (value_in(stored) == value_in(settings.resolved()) || is_among({"checkpoint."})) continue;
    changed = true;
    if (is_among({"output.", "time.end"})) continue;
    const std::string difference =
        concat(settings.origin(key), " is ", value_in(settings.resolved()), ", but was ",
               value_in(stored), " in ", file);
    require(is_among({"time.step", "time.tolerance", "time.absolute_tolerance", "time.max_step",
                      "time.cfl", "time.breakpoints", "time.reproducible"}),
            difference,
            ". To carry on with another case, start it from a snapshot with initial.file");
    warn(difference);
  }
  return changed;
}

void read_header(const NetcdfFile& file, const std::string& name, Case& setup,
                 Checkpoint& checkpoint) {
  const std::vector<double> format = file.numbers("ierk_checkpoint_format");
  require(format.size() == 1, name, " is not a checkpoint of ierk");
  require(format[0] == checkpoint_format, name, " has format ", format[0],
          ", from a newer ierk; this one reads format ", checkpoint_format);

  Attributes attributes = attributes_of(checkpoint);
  for (auto& [attribute, numbers] : attributes) {
    const std::size_t count = numbers.size();
    numbers = file.numbers(attribute);
    require(numbers.size() == count, name, " is truncated or damaged: it lacks ", attribute);
  }
  const std::string case_text = file.text("ierk_case");
  require(file.numbers("header_checksum") == std::vector{header_checksum(case_text, attributes)},
          name, " is damaged: its header fails the checksum");
  visit_numbers(checkpoint, [&](const char* attribute, auto& number) {
    std::vector<double>& numbers = attributes[attribute];
    number = static_cast<std::remove_reference_t<decltype(number)>>(numbers.front());
    numbers.erase(numbers.begin());
  });
  Resolved stored = from_toml(case_text);
  setup.keep_method(replace_all(stored["time.method"], "\"", ""));
  checkpoint.case_changed = compare_cases(stored, setup.settings, name);
  require(checkpoint.progress.time <= setup.stepping.end * (1 + 1e-13),
          setup.settings.origin("time.end"), " is before the checkpoint's time, ",
          checkpoint.progress.time);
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

Checkpoint read_checkpoint(const std::filesystem::path& path, Case& setup, const Domain& domain) {
  Checkpoint checkpoint{Field(domain)};
  Field stored(domain);
  std::vector<double> checksum;
  domain.communicator().together([&] {
    const NetcdfFile file(path);
    read_header(file, path.string(), setup, checkpoint);
    checksum = file.numbers("field_checksum");
    require(file.shape("vorticity").size() == 3, path.string(),
            " is damaged: its field has the wrong shape");
    const Range columns = domain.columns();
    if (columns.count == 0) return;
    file.read("vorticity", {std::size_t(columns.first), 0, 0},
              {std::size_t(columns.count), std::size_t(domain.modes_per_column()), 2},
              reinterpret_cast<double*>(stored.coefficients().data()));
  });
  require(checksum == std::vector{field_checksum(stored)}, path.string(),
          " is truncated or damaged: its field fails the checksum");
  checkpoint.vorticity = stored;  // a copy, as a field whose coefficients were taken is slower
  return checkpoint;
}

}  // namespace ierk::program
