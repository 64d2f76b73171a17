#include <ierk/message.hpp>
#include <ierk/saved_run.hpp>

namespace ierk {
namespace {

/// Visits the members that are single numbers, for saving and restoring alike.
template <class AnyProgress, class Visit>
void visit_numbers(AnyProgress& progress, const Visit& visit) {
  visit("time", progress.time);
  visit("last_step", progress.last_step);
  visit("next_step", progress.next_step);
  visit("steps", progress.steps);
  visit("rejected_steps", progress.rejected_steps);
  visit("convection_evaluations", progress.convection_evaluations);
  for (auto& number : progress.history) visit("controller_history", number);
}

}  // namespace

SavedNumbers saved_numbers(const Progress& progress, std::span<const TracerField> tracers) {
  SavedNumbers numbers{{"tracer_scales", progress.tracer_scales}};
  visit_numbers(progress, [&](const char* name, auto number) {
    numbers[name].push_back(static_cast<double>(number));
  });
  for (const TracerField& tracer : tracers) numbers["tracer_means"].push_back(tracer.mean);
  for (const auto& [name, values] : progress.memory) numbers[concat(memory_prefix, name)] = values;
  std::erase_if(numbers, [](const auto& entry) { return entry.second.empty(); });
  return numbers;
}

Progress restore(const SavedNumbers& numbers, FlowState& state) {
  SavedNumbers left = numbers;
  Progress progress{.tracer_scales = left["tracer_scales"]};
  visit_numbers(progress, [&]<class Number>(const char* name, Number& number) {
    std::vector<double>& values = left[name];
    require(!values.empty(), "the saved run lacks ", name);
    number = static_cast<Number>(values.front());
    values.erase(values.begin());
  });
  state.tracers.clear();
  for (const double mean : left["tracer_means"])
    state.tracers.push_back({Field(state.vorticity.domain()), mean});
  for (const auto& [name, values] : numbers) {
    if (name.starts_with(memory_prefix))
      progress.memory[name.substr(memory_prefix.size())] = values;
  }
  return progress;
}

}  // namespace ierk
