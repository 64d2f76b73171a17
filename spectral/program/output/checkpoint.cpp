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

/// Format 2 adds tracers and the other optional attributes. A checkpoint without them has format 1.
constexpr double checkpoint_format = 2;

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

/// The numbers of a checkpoint, without its fields.
struct Header {
  Progress progress;
  OutputState written;
  Resolved stored_case;
  Attributes optional;
};

constexpr std::array optional_names{"tracer_means", "tracer_scales", "initial_mean_flow",
                                    "forcing_file_norms"};

Attributes optional_attributes_of(const Checkpoint& checkpoint) {
  const auto& [mean_flow, file_norms] = checkpoint.inputs;
  Attributes attributes{{"tracer_scales", checkpoint.progress.tracer_scales},
                        {"forcing_file_norms", file_norms}};
  for (const TracerField& tracer : checkpoint.state.tracers)
    attributes["tracer_means"].push_back(tracer.mean);
  if (mean_flow != std::array<double, 2>{})
    attributes["initial_mean_flow"] = {mean_flow[0], mean_flow[1]};
  std::erase_if(attributes, [](const auto& entry) { return entry.second.empty(); });
  return attributes;
}

std::string variable_of(std::size_t part) {
  return part == 0 ? "vorticity" : concat("tracer_", part);
}

template <class State>
auto& field_of(State& state, std::size_t part) {
  return part == 0 ? state.vorticity : state.tracers[part - 1].fluctuation;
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

Header read_header(const ArrayFile& file, const std::string& name) {
  const std::vector<double> format = file.numbers("ierk_checkpoint_format", "");
  require(format.size() == 1, name, " is not a checkpoint of ierk");
  require(format[0] == 1 || format[0] == checkpoint_format, name, " has format ", format[0],
          ", from a newer ierk; this one reads up to format ", checkpoint_format);

  Header header;
  Attributes attributes = attributes_of(header);
  for (auto& [attribute, numbers] : attributes) {
    const std::size_t count = numbers.size();
    numbers = file.numbers(attribute, "");
    require(numbers.size() == count, name, " is truncated or damaged: it lacks ", attribute);
  }
  for (const char* attribute : optional_names) {
    if (auto numbers = file.numbers(attribute, ""); !numbers.empty())
      attributes[attribute] = header.optional[attribute] = std::move(numbers);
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
  return is_hdf5(path) ? open_hdf5(path) : std::make_unique<NetcdfFile>(path);
}

}  // namespace

void write_checkpoint(const std::filesystem::path& path, const Case& setup,
                      const Checkpoint& checkpoint) {
  const Domain& domain = checkpoint.state.vorticity.domain();
  const std::size_t height = domain.modes_per_column();
  const auto columns = static_cast<std::size_t>(domain.communicator().sum(domain.columns().count));
  std::vector<double> checksums(checkpoint.state.tracers.size() + 1);
  for (std::size_t part = 0; part < checksums.size(); ++part)
    checksums[part] = field_checksum(field_of(checkpoint.state, part));

  std::optional<TemporaryFile> temporary;
  std::optional<NetcdfFile> file;
  on_root(domain.communicator(), [&] {
    file.emplace(temporary.emplace(path).path(),
                 std::vector<Dimension>{{"kx", columns}, {"ky", height}, {"part", 2}},
                 static_cast<double>(2 * sizeof(double) * columns * height));
    const std::string case_text = to_toml(setup.settings.resolved());
    Attributes attributes = optional_attributes_of(checkpoint);
    file->set("ierk_checkpoint_format", std::array{attributes.empty() ? 1 : checkpoint_format});
    attributes.merge(attributes_of(checkpoint));
    file->set("source", "ierk " IERK_VERSION);
    file->set("ierk_case", case_text);
    for (const auto& [name, numbers] : attributes) file->set(name, numbers);
    file->set("header_checksum", std::array{header_checksum(case_text, attributes)});
    file->set("field_checksum", checksums);
    for (std::size_t part = 0; part < checksums.size(); ++part)
      file->define(variable_of(part), {"kx", "ky", "part"},
                   {{"long_name", "scaled Fourier coefficients"}});
  });
  for (std::size_t part = 0; part < checksums.size(); ++part) {
    const auto* numbers =
        reinterpret_cast<const double*>(field_of(checkpoint.state, part).coefficients().data());
    stream_to_root(domain.communicator(), domain.columns(), 2 * height, numbers,
                   [&](Range piece, const double* values) {
                     file->write(variable_of(part), {std::size_t(piece.first), 0, 0},
                                 {std::size_t(piece.count), height, 2}, values);
                   });
  }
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
  Checkpoint checkpoint{{Field(domain)}};
  std::unique_ptr<ArrayFile> file;
  std::vector<double> checksums;
  domain.communicator().together([&] {
    file = open_checkpoint(path);
    Header header = read_header(*file, path.string());
    const CaseChange change = compare_cases(header.stored_case, setup, path.string());
    require(header.progress.time <= setup.stepping.end * (1 + 1e-13),
            setup.settings.origin("time.end"), " is before the checkpoint's time, ",
            header.progress.time);
    checkpoint.progress = header.progress;
    checkpoint.progress.tracer_scales = header.optional["tracer_scales"];
    if (change.steps) checkpoint.progress.next_step = 0;  // it was planned under the old settings
    checkpoint.written = header.written;
    checkpoint.case_changed = change.results;
    checkpoint.inputs.file_norms = header.optional["forcing_file_norms"];
    if (const auto& mean = header.optional["initial_mean_flow"]; mean.size() == 2)
      checkpoint.inputs.mean_flow = {mean[0], mean[1]};
    for (const double mean : header.optional["tracer_means"])
      checkpoint.state.tracers.push_back({Field(domain), mean});
    checksums = file->numbers("field_checksum", "");
    require(checkpoint.state.tracers.size() == setup.tracers.size() &&
                checksums.size() == setup.tracers.size() + 1,
            path.string(), " holds ", checkpoint.state.tracers.size(),
            " tracers, and the case has ", setup.tracers.size());
  });
  for (std::size_t part = 0; part < checksums.size(); ++part) {
    Field stored(domain);
    domain.communicator().together([&] {
      require(file->shape(variable_of(part)).size() == 3, path.string(),
              " is damaged: its field has the wrong shape");
      const Range columns = domain.columns();
      if (columns.count == 0) return;
      file->read(variable_of(part), {std::size_t(columns.first), 0, 0},
                 {std::size_t(columns.count), std::size_t(domain.modes_per_column()), 2},
                 reinterpret_cast<double*>(stored.coefficients().data()));
    });
    require(checksums[part] == field_checksum(stored), path.string(),
            " is truncated or damaged: its field fails the checksum");
    field_of(checkpoint.state, part) =
        stored;  // a copy, as a field whose coefficients were taken is slower
  }
  return checkpoint;
}

}  // namespace ierk::program
