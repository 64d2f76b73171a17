#include "io/field_file.hpp"

#include "platform/console.hpp"

namespace ierk::program {

GivenField read_field(const FieldRequest& request, const Domain& domain) {
  std::optional<StoredField> stored;
  StoredPlane plane;
  domain.communicator().together([&] {
    const StoredField& found = stored.emplace(request);
    plane = {found.name(),
             {found.dimension(0).size, found.dimension(1).size},
             {found.coordinates(0), found.coordinates(1)},
             std::bind_front(&StoredField::read, &found)};
  });
  return place(plane, domain, warn_once);
}

std::optional<Provenance> read_provenance(const FieldRequest& request) {
  const std::unique_ptr<ArrayFile> file = open_array_file(request.file);
  const auto is_of = [&](const char* attribute, double newest) {
    const std::vector<double> format = file->numbers(attribute, "");
    if (format.empty()) return false;
    require(format[0] <= newest, request.file.string(), " has format ", format[0],
            ", from a newer ierk");
    return true;
  };
  const bool is_ensemble = is_of("ierk_ensemble_format", ensemble_format);
  if (!is_ensemble && !is_of("ierk_snapshot_format", snapshot_format)) return std::nullopt;
  const StoredField stored(request);
  Provenance found{file->text("ierk_case", ""), stored.time().value_or(HUGE_VAL),
                   file->numbers("mean_flow", ""), file->variables()};
  if (is_ensemble && std::ranges::count(found.variables, "_mean_flow") > 0 &&
      file->shape("_mean_flow").size() == 2 && stored.entry().size() == 4) {
    found.mean_flow.resize(2);
    file->read("_mean_flow", {stored.entry()[0], 0}, {1, 2}, found.mean_flow.data());
    if (std::isnan(found.mean_flow[0])) found.mean_flow.clear();
  }
  return found;
}

}  // namespace ierk::program
