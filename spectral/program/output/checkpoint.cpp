#include "output/checkpoint.hpp"

#include <zlib.h>

#include <ierk/message.hpp>
#include <ierk/saved_run.hpp>

#include "case/continuation.hpp"
#include "io/files.hpp"
#include "io/hdf5_file.hpp"
#include "io/netcdf_file.hpp"
#include "output/continued_averages.hpp"
#include "platform/ranks.hpp"

namespace ierk::program {
namespace {

/// Format 2 adds the optional attributes, and format 3 those that "ierk_memory" lists, one on each
/// line. A checkpoint has the lowest format that holds it.
constexpr double checkpoint_format = 3;

const std::vector<std::string> optional_names{"tracer_means", "tracer_scales", "initial_mean_flow",
                                              "forcing_file_norms"};

/// Visits each number with the name of its attribute, for writing and reading alike.
template <class Written, class Visit>
void visit_numbers(Written& written, const Visit& visit) {
  visit("frames", written.frames);
  visit("series_bytes", written.series_bytes);
  visit("stepping_seconds", written.stepping_seconds);
  for (auto& number : written.largest_errors) visit("largest_errors", number);
}

SavedNumbers attributes_of(const Checkpoint& checkpoint) {
  SavedNumbers attributes = saved_numbers(checkpoint.progress, checkpoint.state.tracers);
  visit_numbers(checkpoint.written, [&](const char* name, auto number) {
    attributes[name].push_back(static_cast<double>(number));
  });
  const auto& [mean_flow, file_fingerprints] = checkpoint.inputs;
  if (!file_fingerprints.empty()) attributes["forcing_file_norms"] = file_fingerprints;
  if (mean_flow != std::array<double, 2>{})
    attributes["initial_mean_flow"] = {mean_flow[0], mean_flow[1]};
  return attributes;
}

void write_format(NetcdfFile& file, const SavedNumbers& attributes) {
  std::vector<std::string> memory;
  double format = 1;
  for (const auto& [name, numbers] : attributes) {
    if (name.starts_with(memory_prefix)) memory.push_back(name);
    if (std::ranges::count(optional_names, name) > 0) format = 2;
  }
  file.set("ierk_checkpoint_format", std::array{memory.empty() ? format : checkpoint_format});
  if (!memory.empty()) file.set("ierk_memory", join(memory, "\n"));
}

std::string variable_of(std::size_t index) {
  return index == 0 ? "vorticity" : concat("tracer_", index);
}

template <class Item>
unsigned long crc(unsigned long start, std::span<const Item> items) {
  return crc32_z(start, reinterpret_cast<const Bytef*>(items.data()), items.size_bytes());
}

double header_checksum(const std::string& case_text, const SavedNumbers& attributes) {
  unsigned long sum = crc<char>(0, case_text);
  for (const auto& [name, numbers] : attributes) {
    if (!numbers.empty()) sum = crc<double>(sum, numbers);
  }
  return static_cast<double>(sum);
}

/// The checksum is a sum over the columns, so it does not depend on how the ranks share them.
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

/// Reads the attributes, and verifies their checksum, which also covers the text of the case.
SavedNumbers read_attributes(const ArrayFile& file, const std::string& name) {
  const std::vector<double> format = file.numbers("ierk_checkpoint_format", "");
  require(format.size() == 1, name, " is not a checkpoint of ierk");
  require(format[0] >= 1 && format[0] <= checkpoint_format, name, " has format ", format[0],
          ", from a newer ierk; this one reads up to format ", checkpoint_format);

  SavedNumbers attributes = saved_numbers({});
  const OutputState written;
  visit_numbers(written, [&](const char* attribute, auto) { attributes[attribute].push_back(0); });
  for (auto& [attribute, numbers] : attributes) {
    const std::size_t count = numbers.size();
    numbers = file.numbers(attribute, "");
    require(numbers.size() == count, name, " is truncated or damaged: it lacks ", attribute);
  }
  for (const std::string& attribute : optional_names)
    attributes[attribute] = file.numbers(attribute, "");
  std::istringstream memory(file.text("ierk_memory", ""));
  for (std::string attribute; std::getline(memory, attribute);)
    attributes[attribute] = file.numbers(attribute, "");
  require(file.numbers("header_checksum", "") ==
              std::vector{header_checksum(file.text("ierk_case", ""), attributes)},
          name, " is damaged: its header fails the checksum");
  return attributes;
}

std::unique_ptr<ArrayFile> open_checkpoint(const std::filesystem::path& path) {
  return is_hdf5(path) ? open_hdf5(path) : std::make_unique<NetcdfFile>(path);
}

std::string averaged_variable(std::size_t index) { return concat("averaged_", index); }

ArrayFile::Index shape_of(const Domain& domain) {
  return {static_cast<std::size_t>(domain.communicator().sum(domain.columns().count)),
          static_cast<std::size_t>(domain.modes_per_column()), 2};
}

/// All ranks call it together, and each reads its own columns.
void read_coefficients(const ArrayFile& file, const std::string& path, const std::string& variable,
                       double checksum, Field& field) {
  const Domain domain = field.domain();
  Field stored(domain);
  domain.communicator().together([&] {
    require(file.shape(variable).size() == 3, path, " is damaged: its field has the wrong shape");
    const Range columns = domain.columns();
    if (columns.count == 0) return;
    file.read(variable, {std::size_t(columns.first), 0, 0},
              {std::size_t(columns.count), std::size_t(domain.modes_per_column()), 2},
              reinterpret_cast<double*>(stored.coefficients().data()));
  });
  require(checksum == field_checksum(stored), path,
          " is truncated or damaged: its field fails the checksum");
  field = stored;  // This copies, since a field that has handed out its coefficients is slower.
}

}  // namespace

void write_checkpoint(const std::filesystem::path& path, const Case& setup,
                      const Checkpoint& checkpoint, const std::vector<Field*>& averaged) {
  const Domain& domain = checkpoint.state.vorticity.domain();
  const ArrayFile::Index shape = shape_of(domain);
  std::vector<Dimension> dimensions{{"kx", shape[0]}, {"ky", shape[1]}, {"part", 2}};
  struct Stored {
    std::string variable;
    const Field* field;
    std::vector<std::string> dimensions;
  };
  std::vector<Stored> fields;
  std::map<std::string, std::vector<double>> checksums;
  std::size_t largest = 0;
  const auto add = [&](const std::string& variable, const Field& field, const char* attribute) {
    const ArrayFile::Index own = shape_of(field.domain());
    const std::string suffix =
        own == shape ? "" : "_of_" + variable;  // The pressure has more modes.
    if (own != shape)
      dimensions.insert(dimensions.end(), {{"kx" + suffix, own[0]}, {"ky" + suffix, own[1]}});
    fields.push_back({variable, &field, {"kx" + suffix, "ky" + suffix, "part"}});
    checksums[attribute].push_back(field_checksum(field));
    largest = std::max(largest, own[0] * own[1]);
  };
  for (std::size_t index = 0; index <= checkpoint.state.tracers.size(); ++index)
    add(variable_of(index), field_of(checkpoint.state, index), "field_checksum");
  for (std::size_t index = 0; index < averaged.size(); ++index)
    add(averaged_variable(index), *averaged[index], "averaged_checksum");

  std::optional<TemporaryFile> temporary;
  std::optional<NetcdfFile> file;
  on_root(domain.communicator(), [&] {
    file.emplace(temporary.emplace(path).path(), dimensions,
                 static_cast<double>(2 * sizeof(double) * largest));
    const std::string case_text = to_toml(setup.settings.resolved());
    const SavedNumbers attributes = attributes_of(checkpoint);
    write_format(*file, attributes);
    file->set("source", "ierk " IERK_VERSION);
    file->set("ierk_case", case_text);
    for (const auto& [name, numbers] : attributes) file->set(name, numbers);
    file->set("header_checksum", std::array{header_checksum(case_text, attributes)});
    for (const auto& [name, numbers] : checksums) file->set(name, numbers);
    for (const Stored& one : fields)
      file->define(one.variable, one.dimensions, {{"long_name", "scaled Fourier coefficients"}});
  });
  for (const Stored& one : fields) {
    const std::size_t height = one.field->domain().modes_per_column();
    stream_to_root(domain.communicator(), one.field->domain().columns(), 2 * height,
                   reinterpret_cast<const double*>(one.field->coefficients().data()),
                   [&](Range piece, const double* values) {
                     file->write(one.variable, {std::size_t(piece.first), 0, 0},
                                 {std::size_t(piece.count), height, 2}, values);
                   });
  }
  on_root(domain.communicator(), [&] {
    file->close();
    temporary->publish();
  });
}

Resolved read_stored_case(const std::filesystem::path& path) {
  const std::unique_ptr<ArrayFile> file = open_checkpoint(path);
  read_attributes(*file, path.string());
  return from_toml(file->text("ierk_case", ""));
}

Checkpoint read_checkpoint(const std::filesystem::path& path, const Case& setup,
                           const Domain& domain) {
  Checkpoint checkpoint{{Field(domain)}};
  std::unique_ptr<ArrayFile> file;
  std::vector<double> checksums;
  domain.communicator().together([&] {
    file = open_checkpoint(path);
    SavedNumbers attributes = read_attributes(*file, path.string());
    const Resolved stored = from_toml(file->text("ierk_case", ""));
    const CaseChange change = compare_cases(stored, setup, path.string());
    checkpoint.progress = restore(attributes, checkpoint.state);
    require(has_reached(setup.stepping.end, checkpoint.progress.time),
            setup.settings.origin("time.end"), " is before the checkpoint's time, ",
            checkpoint.progress.time);
    if (change.steps) checkpoint.progress.next_step = 0;  // it was planned under the old settings
    visit_numbers(checkpoint.written, [&]<class Number>(const char* attribute, Number& number) {
      std::vector<double>& numbers = attributes[attribute];
      number = static_cast<Number>(numbers.front());
      numbers.erase(numbers.begin());
    });
    reconcile_averages(stored, setup, checkpoint);
    checkpoint.case_changed = change.results;
    checkpoint.inputs.file_fingerprints = attributes["forcing_file_norms"];
    if (const auto& mean = attributes["initial_mean_flow"]; mean.size() == 2)
      checkpoint.inputs.mean_flow = {mean[0], mean[1]};
    checksums = file->numbers("field_checksum", "");
    require(checkpoint.state.tracers.size() == setup.tracers.size() &&
                checksums.size() == setup.tracers.size() + 1,
            path.string(), " holds ", checkpoint.state.tracers.size(),
            " tracers, and the case has ", setup.tracers.size());
  });
  for (std::size_t index = 0; index < checksums.size(); ++index) {
    read_coefficients(*file, path.string(), variable_of(index), checksums[index],
                      field_of(checkpoint.state, index));
  }
  return checkpoint;
}

void read_averaged_fields(const std::filesystem::path& path, const std::vector<Field*>& averaged) {
  std::unique_ptr<ArrayFile> file;
  std::vector<double> checksums;
  averaged.at(0)->domain().communicator().together([&] {
    file = open_checkpoint(path);
    checksums = file->numbers("averaged_checksum", "");
    require(checksums.size() == averaged.size(), path.string(),
            " is damaged: it lacks fields of its averages");
  });
  for (std::size_t index = 0; index < averaged.size(); ++index) {
    read_coefficients(*file, path.string(), averaged_variable(index), checksums[index],
                      *averaged[index]);
  }
}

}  // namespace ierk::program
