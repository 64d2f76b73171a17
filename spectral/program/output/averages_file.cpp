#include "output/averages_file.hpp"

#include "platform/ranks.hpp"

namespace ierk::program {
namespace {

constexpr double averages_format = 1;

std::vector<Dimension> dimensions_of_averages(const AveragesLayout& layout, std::size_t members) {
  std::vector<Dimension> dimensions{{"y", static_cast<std::size_t>(layout.grid.points[1])},
                                    {"x", static_cast<std::size_t>(layout.grid.points[0])},
                                    {"k", layout.wavenumbers.size()}};
  if (members > 0) dimensions.insert(dimensions.begin(), {"member", members});
  return dimensions;
}

}  // namespace

std::size_t AveragesLayout::size_of(const Variable& variable) const {
  if (variable.kind == Kind::field) return std::size_t{1} * grid.points[0] * grid.points[1];
  return variable.kind == Kind::spectrum ? wavenumbers.size() : 1;
}

std::size_t AveragesLayout::size() const {
  std::size_t sum = 0;
  for (const Variable& variable : variables) sum += size_of(variable);
  return sum;
}

std::vector<AveragesLayout::Variable> describe(const std::vector<Averages::Result>& results) {
  using enum AveragesLayout::Kind;
  std::vector<AveragesLayout::Variable> variables;
  variables.reserve(results.size());
  for (const auto& [name, unit, meaning, value] : results) {
    const auto kind = std::holds_alternative<TracerField>(value) ? field : spectrum;
    variables.push_back(
        {name, unit, meaning, std::holds_alternative<double>(value) ? number : kind});
  }
  return variables;
}

AveragesFile::AveragesFile(const std::filesystem::path& path, const AveragesLayout& layout,
                           const Resolved& resolved, const std::vector<MemberLabel>& labels)
    : temporary_(path),
      file_(temporary_.path(),
            dimensions_of_averages(layout, labels.empty() ? 0 : labels[0].values.size()),
            static_cast<double>(sizeof(double) * layout.size() *
                                (labels.empty() ? 1 : labels[0].values.size()))),
      width_(layout.grid.points[0]),
      has_members_(!labels.empty()) {
  file_.set("title", "Averages over time of two-dimensional periodic flow");
  file_.set("source", "ierk " IERK_VERSION);
  file_.set("ierk_averages_format", std::array{averages_format});
  file_.set("ierk_case", to_toml(resolved));
  file_.define("y", {"y"}, {{"long_name", "y"}, {"units", "L"}, {"axis", "Y"}});
  file_.define("x", {"x"}, {{"long_name", "x"}, {"units", "L"}, {"axis", "X"}});
  file_.define("k", {"k"}, {{"long_name", "wavenumber of the shell"}, {"units", "1/L"}});
  for (const MemberLabel& label : labels)
    file_.define(label.name, {"member"}, {{"long_name", label.meaning}}, label.type);
  for (const auto& [name, unit, meaning, kind] : layout.variables) {
    std::vector<std::string> dimensions;
    if (has_members_) dimensions.emplace_back("member");
    if (kind == AveragesLayout::Kind::spectrum) dimensions.emplace_back("k");
    if (kind == AveragesLayout::Kind::field) dimensions.insert(dimensions.end(), {"y", "x"});
    file_.define(name, dimensions, {{"long_name", meaning}, {"units", unit}});
    file_.set("average_start", std::array{layout.span[0]}, name);
    file_.set("average_end", std::array{layout.span[1]}, name);
    file_.set("average_rows", std::array{static_cast<double>(layout.rows)}, name);
  }
  const auto write_axis = [&](const std::string& name, const std::vector<double>& values) {
    file_.write(name, {0}, {values.size()}, values.data());
  };
  write_axis("y", coordinates(layout.grid, 1));
  write_axis("x", coordinates(layout.grid, 0));
  write_axis("k", layout.wavenumbers);
  for (const MemberLabel& label : labels) write_axis(label.name, label.values);
}

void AveragesFile::write(const AveragesLayout::Variable& variable, std::span<const double> values,
                         long member, int first_row) {
  ArrayFile::Index start;
  ArrayFile::Index count;
  const auto add_axis = [&](std::size_t first, std::size_t size) {
    start.push_back(first);
    count.push_back(size);
  };
  if (has_members_) add_axis(member, 1);
  if (variable.kind == AveragesLayout::Kind::spectrum) add_axis(0, values.size());
  if (variable.kind == AveragesLayout::Kind::field) {
    add_axis(first_row, values.size() / width_);
    add_axis(0, width_);
  }
  file_.write(variable.name, start, count, values.data());
}

void AveragesFile::publish() {
  file_.close();
  temporary_.publish();
}

void write_averages(const std::filesystem::path& path, const Case& setup, const Averages& averages,
                    Sample& now) {
  const Communicator& communicator = now.state().vorticity.domain().communicator();
  const std::vector<Averages::Result> results = averages.results();
  const AveragesLayout layout{describe(results), setup.grid, now.spectra().wavenumber,
                              averages.span(), averages.rows()};
  std::optional<AveragesFile> file;
  on_root(communicator, [&] {
    file.emplace(path, layout, setup.settings.resolved());
    for (std::size_t n = 0; n < results.size(); ++n) {
      if (const auto* number = std::get_if<double>(&results[n].value))
        file->write(layout.variables[n], {number, 1});
      if (const auto* spectrum = std::get_if<std::vector<double>>(&results[n].value))
        file->write(layout.variables[n], *spectrum);
    }
  });
  const std::size_t width = setup.grid.points[0];
  for (std::size_t n = 0; n < results.size(); ++n) {
    const auto* field = std::get_if<TracerField>(&results[n].value);
    if (field == nullptr) continue;
    stream_to_root(communicator, field->fluctuation.domain().rows(), width,
                   values_of(*field).data(), [&](Range rows, const double* values) {
                     file->write(layout.variables[n], {values, rows.count * width}, 0, rows.first);
                   });
  }
  on_root(communicator, [&] { file->publish(); });
}

Row averaged_numbers(const Averages& averages) {
  Row row;
  for (const Averages::Result& result : averages.results()) {
    if (const auto* number = std::get_if<double>(&result.value))
      row.emplace_back(result.name, *number);
  }
  return row;
}

}  // namespace ierk::program
