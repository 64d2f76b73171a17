#include "recorder.hpp"

namespace ierk::python {

void store(const Quantity::Value& value, std::span<double> out) {
  if (const auto* field = std::get_if<TracerField>(&value)) return write_values(*field, out);
  const auto* number = std::get_if<double>(&value);
  const std::span<const double> values =
      number != nullptr ? std::span<const double>(number, 1) : std::get<std::vector<double>>(value);
  require(values.size() == out.size(), "the array has the wrong size");
  std::ranges::copy(values, out.begin());
}

void Recorder::store_on_frame_grid(const Quantity::Value& value, std::span<double> out) const {
  const auto* field = std::get_if<TracerField>(&value);
  if (field == nullptr || !frame_domain_) return store(value, out);
  write_values({frame_domain_->resample(field->fluctuation), field->mean}, out);
}

std::size_t Recorder::add_track(Track track) {
  tracks_.push_back(std::move(track));
  return tracks_.size() - 1;
}

bool Recorder::record(std::size_t track, Sample& now) {
  auto& [buffers, capacity, count] = tracks_.at(track);
  for (const auto& [quantity, buffer] : buffers) {
    const std::size_t size = buffer.size() / capacity;
    store_on_frame_grid(quantity->of(now), buffer.subspan(count % capacity * size, size));
  }
  if (track == 0 && averages_) averages_->add(now);
  return ++count % capacity == 0;
}

void Recorder::start_averages(Averages averages, const std::vector<InputArray>& saved_fields) {
  const std::vector<Field*> fields = averages_.emplace(std::move(averages)).fields();
  if (averages_->rows() == 0) return;
  require(fields.size() == saved_fields.size(), "the saved run has other averages");
  for (std::size_t index = 0; index < fields.size(); ++index)
    restore_field(saved_fields[index], *fields[index]);
}

std::vector<std::array<std::string, 4>> Recorder::describe_averages() const {
  const std::array kinds{"number", "spectrum", "field"};
  std::vector<std::array<std::string, 4>> rows;
  if (!averages_) return rows;
  for (const auto& [name, unit, meaning, value] : averages_->results())
    rows.push_back({name, unit, meaning, kinds.at(value.index())});
  return rows;
}

void Recorder::read_averages(const std::vector<OutputArray>& arrays) const {
  if (!averages_) return;
  std::size_t index = 0;
  for (const Averages::Result& result : averages_->results()) {
    const OutputArray& array = arrays.at(index++);
    store_on_frame_grid(result.value, {array.data(), array.size()});
  }
}

nb::list Recorder::save(Progress& progress) {
  nb::list fields;
  if (!averages_) return fields;
  averages_->remember(progress);
  for (Field* field : averages_->fields()) fields.append(copy_of(doubles_of(*field)));
  return fields;
}

}  // namespace ierk::python
