#include "output/quantities.hpp"

#include "platform/console.hpp"

namespace ierk::program {

Outputs::Outputs(const Case& setup, const Flow& flow) : mean_flow(flow.mean_flow) {
  setup.check_outputs(flow);
  fields = quantities(flow, setup.output.fields, warn_once);
  spectra = quantities(flow, {"spectra"});
  numbers = quantities(flow, {"counts", "means", "details", "monitors"});
}

std::optional<Averages> averages_of(const Case& setup, const Outputs& outputs, Sample& now) {
  if (!setup.output.average_from) return std::nullopt;
  const double from = *setup.output.average_from;
  std::vector<Quantity> all = outputs.numbers;
  all.insert(all.end(), outputs.spectra.begin(), outputs.spectra.end());
  all.insert(all.end(), outputs.fields.begin(), outputs.fields.end());
  return setup.with_origin([&] { return Averages(std::move(all), from, now); });
}

Row row_of(const Outputs& outputs, Sample& now, std::initializer_list<const char*> groups) {
  Row row;
  for (const Quantity& number : outputs.numbers) {
    if (std::ranges::count(groups, number.group) > 0)
      row.emplace_back(number.name, std::get<double>(number.of(now)));
  }
  return row;
}

std::vector<double> values_of(const TracerField& field) {
  const Domain& domain = field.fluctuation.domain();
  std::vector<double> values(std::size_t{1} * domain.rows().count * domain.grid().points[0]);
  write_values(field, values);
  return values;
}

std::vector<double> coordinates(const Grid& grid, int axis) {
  std::vector<double> values(grid.points[axis]);
  for (int i = 0; i < grid.points[axis]; ++i) values[i] = i * grid.length[axis] / grid.points[axis];
  return values;
}

}  // namespace ierk::program
