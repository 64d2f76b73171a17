#include "output/continued_averages.hpp"

#include <ierk/observers.hpp>

#include "io/text_file.hpp"
#include "platform/console.hpp"

namespace ierk::program {
namespace {

std::optional<double> stored_number(const Resolved& stored, const std::string& key) {
  if (!stored.contains(key)) return std::nullopt;
  return Formula(text_in(stored, key), "", key)();
}

/// Whether the stored run wrote a row of its series at the time at which it was saved.
bool ended_on_a_row(const Resolved& stored, double now) {
  const double start = stored_number(stored, "time.start").value_or(0);
  const double end = stored_number(stored, "time.end").value_or(now);
  const double interval =
      stored_number(stored, "output.series_interval")
          .value_or(stored_number(stored, "output.interval").value_or((end - start) / 10));
  if (interval == 0 || has_reached(now, end)) return true;
  const Schedule rows(start, interval, end);
  return has_reached(rows.time_of(rows.count_reached(now) - 1), now);
}

void require_same_fields(const Resolved& stored, const Case& setup, const std::string& advice) {
  const std::string list = stored.contains("output.fields") ? stored.at("output.fields") : "[]";
  for (const std::string& group : optional_fields) {
    const bool was_averaged = list.find(concat('"', group, '"')) != std::string::npos;
    require(was_averaged == (std::ranges::count(setup.output.fields, group) > 0),
            setup.settings.origin("output.fields"), " was ", list,
            " when the averages began, and they cover those fields. Keep it", advice);
  }
}

}  // namespace

void reconcile_averages(const Resolved& stored, const Case& setup, Checkpoint& checkpoint) {
  if (checkpoint.written.series_bytes == 0) return;  // The run has passed no row yet.
  const auto is_of_averages = [](const auto& entry) { return entry.first.starts_with("average_"); };
  auto& memory = checkpoint.progress.memory;
  const bool have_begun = std::ranges::any_of(memory, is_of_averages);
  const double now = checkpoint.progress.time;
  const std::optional<double> before = stored_number(stored, "output.average_from");
  const std::optional<double> from = setup.output.average_from;
  const std::string origin = setup.settings.origin("output.average_from");
  const std::string advice =
      concat(", or set output.average_from to ", to_text(now), " or later to begin new averages");
  if (from == before) {
    if (have_begun) require_same_fields(stored, setup, advice);
    return;
  }
  const std::string earlier = before ? to_text(*before) : "not set";
  if (!from) {
    require(!have_begun, origin, " is not set, but was ", earlier,
            ", so the averages would be lost. Keep it", advice);
    return;
  }
  const double first = std::max(*from, setup.stepping.start);
  require(has_reached(first, now), origin, " is ", to_text(*from), ", but was ", earlier,
          ", and the run has passed that time. Leave it as it was", advice);
  if (have_begun) warn(origin, " has moved, so the averages from t = ", earlier, " are dropped");
  std::erase_if(memory, is_of_averages);
  checkpoint.averages_begin_here = has_reached(now, first) && ended_on_a_row(stored, now);
}

}  // namespace ierk::program
