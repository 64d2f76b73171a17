#include "ensemble/member_averages.hpp"

namespace ierk::program {
namespace {

std::vector<AveragesFile::MemberLabel> member_labels(const EnsembleFile& file,
                                                     const EnsembleLayout& layout) {
  std::vector<AveragesFile::MemberLabel> labels{
      {"member", "member", NumberType::int32, {}},
      {"status", "0 pending, 1 finished, 2 blew up", NumberType::int32, {}}};
  for (const Sweep& sweep : layout.sweep.sweeps)
    labels.push_back({sweep.parameter, "swept parameter", NumberType::float64, {}});
  for (long member = 0; member < layout.members; ++member) {
    std::vector<double> values = layout.sweep.values_of(member);
    values.insert(values.begin(),
                  {static_cast<double>(member), static_cast<double>(file.status(member))});
    for (std::size_t n = 0; n < values.size(); ++n) labels[n].values.push_back(values[n]);
  }
  return labels;
}

}  // namespace

void write_member_averages(const std::filesystem::path& path, const EnsembleFile& file,
                           const EnsembleLayout& layout, const Resolved& resolved) {
  if (!layout.averages) return;
  const AveragesLayout& averages = *layout.averages;
  AveragesFile output(path, averages, resolved, member_labels(file, layout));
  for (long member = 0; member < layout.members; ++member) {
    const std::vector<double> all = file.status(member) == MemberStatus::finished
                                        ? file.read(averages_variable, member)
                                        : std::vector<double>(averages.size(), NAN);
    std::size_t place = 0;
    for (const AveragesLayout::Variable& variable : averages.variables) {
      output.write(variable, std::span(all).subspan(place, averages.size_of(variable)), member);
      place += averages.size_of(variable);
    }
  }
  output.publish();
}

Row mean_averages(long combination, const EnsembleFile& file, const EnsembleLayout& layout) {
  if (!layout.averages) return {};
  const AveragesLayout& averages = *layout.averages;
  const auto is_error = [](const std::string& name) { return name.ends_with("_error"); };
  std::map<std::string, double> sums;  // of the averages, and of the squares of their errors
  double count = 0;
  for (long member = combination; member < layout.members; member += layout.sweep.combinations) {
    if (file.status(member) != MemberStatus::finished) continue;
    ++count;
    const std::vector<double> all = file.read(averages_variable, member);
    std::size_t place = 0;
    for (const AveragesLayout::Variable& variable : averages.variables) {
      if (variable.kind == AveragesLayout::Kind::number)
        sums[variable.name] += is_error(variable.name) ? all[place] * all[place] : all[place];
      place += averages.size_of(variable);
    }
  }
  Row means{{"average_start", averages.span[0]}, {"average_end", averages.span[1]}};
  for (const auto& [name, unit, meaning, kind] : averages.variables) {
    if (kind == AveragesLayout::Kind::number)
      means.emplace_back(name, (is_error(name) ? std::sqrt(sums[name]) : sums[name]) / count);
  }
  return means;
}

}  // namespace ierk::program
