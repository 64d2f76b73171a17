#include "case/continuation.hpp"

#include <charconv>
#include <set>

#include "case/formula_syntax.hpp"
#include "case/keys.hpp"
#include "io/field_file.hpp"
#include "platform/console.hpp"

namespace ierk::program {
namespace {

constexpr const char* stream_key = "random_forcing.stream";

/// Returns 0 if the key is missing, or its number is out of range.
double number_in(const Resolved& resolved, const std::string& key) {
  double value = 0;
  if (const auto found = resolved.find(key); found != resolved.end())
    std::from_chars(found->second.data(), found->second.data() + found->second.size(), value);
  return value >= 0 && value < seed_bounds.highest ? value : 0;
}

bool starts_with_any(const std::string& key, std::initializer_list<const char*> starts) {
  return std::ranges::any_of(starts, [&](const char* start) { return key.starts_with(start); });
}

std::optional<Provenance> provenance_of(const Case& setup) {
  if (!setup.initial.file) return std::nullopt;
  try {
    return read_provenance(setup.initial.file->components[0]);
  } catch (const BadInput& error) {
    refuse(setup.settings.origin("initial.file"), ": ", error.what());
  }
}

void warn_of_repeated_start(const Settings& settings, const Resolved& parent) {
  for (const auto& [key, value] : settings.resolved()) {
    if (starts_with_any(key, {"flow.vorticity", "flow.velocity", "flow.stream_function",
                              "initial.spectrum", "initial.covariance"}) &&
        value != "\"0\"" && parent.contains(key) && parent.at(key) == value) {
      warn(settings.origin(key), " is added to the snapshot, which grew from it already; ",
           "take it out to carry on from the snapshot alone");
    }
  }
}

/// A tracer that has no initial field of its own carries on from the snapshot.
void continue_tracers(Case& setup, const Provenance& snapshot) {
  for (std::size_t n = 0; n < setup.tracers.size() && setup.initial.file; ++n) {
    FieldRequest request = setup.initial.file->components[0];
    request.variable = setup.flow.tracers[n].name;
    request.component.reset();
    if (setup.tracers[n].file || std::ranges::count(snapshot.variables, request.variable) == 0)
      continue;
    const std::string key = concat("tracer.", n + 1, ".field");
    if (setup.settings.is_chosen(key)) {
      warn(setup.settings.origin(key), " starts ", request.variable,
           " afresh; take it out to carry on from the snapshot");
    } else {
      setup.tracers[n].file = {GivenAs::tracer, {request}};
    }
  }
}

void warn_of_lost_mean_flow(const Case& setup, const Provenance& snapshot, const Resolved& parent) {
  const bool is_given = setup.settings.has("flow.mean_flow") || setup.initial.velocity ||
                        (setup.initial.file && setup.initial.file->quantity == GivenAs::velocity);
  // An ensemble of an earlier release has the mean flow only in its case.
  std::string mean_flow = concat('[', join(snapshot.mean_flow), ']');
  if (snapshot.mean_flow.empty())
    mean_flow = parent.contains("flow.mean_flow") ? parent.at("flow.mean_flow") : "[0, 0]";
  if (mean_flow == "[0, 0]" || is_given) return;
  warn(setup.settings.origin("initial.file"),
       ": its run had a mean flow, which the vorticity does not hold; set flow.mean_flow = ",
       mean_flow, " to keep it");
}

void warn_of_other_inversion(const Case& setup, const Resolved& parent) {
  if (!setup.initial.file || setup.initial.file->quantity != GivenAs::vorticity) return;
  for (const char* key : {"flow.deformation_radius", "flow.inversion"}) {
    if (parent.contains(key) == setup.settings.has(key)) continue;
    warn(setup.settings.origin("initial.file"), ": its run had ", parent.contains(key) ? "" : "no ",
         key, ", unlike this one, so the same vorticity now has another velocity");
  }
}

/// Whether a stored formula of x and y gives the run the same field as `given`, which is one
/// formula or the two of a force.
bool gives_same_field(const std::string& text, std::span<const Formula> given, const Grid& grid) {
  const Domain domain(grid, {.threads = 1, .planning = Planning::reproducible});
  try {
    const Field stored = domain.sample(Formula(text, "xy", ""));
    Field gap = given.size() == 1 ? domain.sample(given[0])
                                  : curl({domain.sample(given[0]), domain.sample(given[1])});
    gap.add(-1, stored);
    return gap.norm() <= 1e-11 * stored.norm();
  } catch (const BadInput&) {
    return false;
  }
}

/// The keys that differ from the stored case only in how they state the same fields, as when
/// numbers have become parameters, or the curl of a force has become that force.
std::set<std::string> restated_keys(const Resolved& stored, const Case& setup) {
  std::set<std::string> keys;
  const Resolved& resolved = setup.settings.resolved();
  if (!setup.place.sweeps.empty()) return keys;  // One member's fields say nothing of the others'.
  const auto is_restated = [&](const std::string& key, std::span<const Formula> given) {
    return text_in(stored, key) != text_in(resolved, key) &&
           std::ranges::none_of(given, [](const Formula& one) { return one.uses('t'); }) &&
           gives_same_field(text_in(stored, key), given, setup.grid);
  };
  if (is_restated("flow.vorticity", {&setup.initial.vorticity, 1})) keys.insert("flow.vorticity");
  if (const auto& bottom = setup.topography;
      bottom && bottom->field && is_restated("topography.field", {&*bottom->field, 1}))
    keys.insert("topography.field");
  for (std::size_t n = 0; n < setup.forcing.size(); ++n) {
    const std::string table = concat("forcing.", n + 1);
    const auto& [field, force, file, amplitude] = setup.forcing[n];
    if (field && is_restated(table + ".field", {&*field, 1})) keys.insert(table + ".field");
    if (force && is_restated(table + ".field", *force))
      keys.insert({table + ".field", table + ".force"});
  }
  return keys;
}

Setting::Restart restart_policy(const std::string& key) {
  if (key == "time.control") return Setting::Restart::with_new_step;
  if (key == "time.reproducible" || key == "time.precision") return Setting::Restart::allowed;
  const auto found = std::ranges::find(all_settings(), pattern_of(key), &Setting::key);
  return found != all_settings().end() ? found->restart : Setting::Restart::refused;
}

/// The keys whose formulas name a parameter, directly or through other parameters. A number that is
/// stored as its value names none.
std::set<std::string> keys_that_use(const std::string& parameter, const Resolved& resolved) {
  std::set<std::string> keys;
  std::set<std::string> parameters{parameter};
  for (std::size_t known = 0; std::exchange(known, parameters.size()) < parameters.size();) {
    for (const auto& entry : resolved) {
      respelt(entry.second, [&](const std::string& name, bool) {
        if (parameters.contains(concat(parameter_prefix, name)))
          (entry.first.starts_with(parameter_prefix) ? parameters : keys).insert(entry.first);
        return name;
      });
    }
  }
  return keys;
}

}  // namespace

void continue_from_snapshot(Case& setup, const Resolved& resumed) {
  Settings& settings = setup.settings;
  double stream = number_in(resumed, stream_key);
  // Members that start from different frames may need different streams, which are not stored.
  const bool streams_differ = settings.varies("initial.index") && !resumed.contains(stream_key);
  // The pending members of an ensemble do start from the snapshot.
  const bool needs_snapshot =
      resumed.empty() || (settings.has("ensemble") && !settings.has("ensemble.member"));
  if (const auto snapshot = needs_snapshot ? provenance_of(setup) : std::nullopt) {
    const Resolved parent = from_toml(snapshot->case_text);
    warn_of_repeated_start(settings, parent);
    // A smooth noise is a function of the time, so a run that keeps the time carries it on.
    const bool carries_on = setup.flow.random_forcing &&
                            setup.flow.random_forcing->correlation_time > 0 &&
                            setup.stepping.start >= snapshot->time;
    const bool was_stirred =
        parent.contains("random_forcing.rate") && snapshot->time > number_in(parent, "time.start");
    if (resumed.empty() || streams_differ)
      stream = number_in(parent, stream_key) + (was_stirred && !carries_on ? 1 : 0);
    continue_tracers(setup, *snapshot);
    warn_of_lost_mean_flow(setup, *snapshot, parent);
    warn_of_other_inversion(setup, parent);
  }
  if (!setup.flow.random_forcing) return;
  stream = settings.number_if_given(stream_key, seed_bounds).value_or(stream);
  if (stream > 0 && !streams_differ && !settings.varies(stream_key))
    settings.record_number(stream_key, stream);
  constexpr std::uint64_t far_apart = 0x9e3779b97f4a7c15U;
  setup.flow.random_forcing->seed += static_cast<std::uint64_t>(stream) * far_apart;
}

CaseChange compare_cases(const Resolved& stored, const Case& setup, const std::string& file) {
  const Settings& settings = setup.settings;
  Resolved keys = stored;
  for (const auto& entry : settings.resolved()) {
    if (settings.is_chosen(entry.first))
      keys.insert(entry);  // Defaults are left out, since they may be newer than the file.
  }
  if (settings.resolved().contains("time.table")) keys.emplace("time.table", "");
  for (const std::string& key : restated_keys(stored, setup)) keys.erase(key);
  CaseChange change;
  for (const auto& entry : keys) {
    const std::string& key = entry.first;
    const auto value_in = [&](const Resolved& all) {
      return all.contains(key) ? all.at(key) : "not set";
    };
    if (value_in(stored) == value_in(settings.resolved()) || key.starts_with("checkpoint."))
      continue;
    std::set<std::string> affected{key};
    if (key.starts_with(parameter_prefix)) {
      affected = keys_that_use(key, settings.resolved());
      if (affected.empty() || !stored.contains(key)) continue;
    }
    change.results = true;
    // Under "auto" the tolerance chooses each member's table. Release 1.2 stored the first one's.
    if (key == "time.method" && text_in(settings.resolved(), key) == "auto") {
      if (text_in(stored, key) == setup.stepping.method) continue;
      affected = {"time.tolerance"};
    }
    // All members of an ensemble must share the times of its file.
    if (setup.ensemble ? key == "ensemble.members" || key == "output.pictures"
                       : starts_with_any(key, {"output.", "time.end", "ensemble.members"}))
      continue;
    const std::string difference =
        concat(settings.origin(key), " is ", value_in(settings.resolved()).substr(0, 200),
               ", but was ", value_in(stored).substr(0, 200), " in ", file);
    require(!affected.contains("output.average_from"), difference,
            ". All members must average over the same times, so leave it as it was, or run the ",
            "ensemble anew");
    std::set<Setting::Restart> policies;
    for (const std::string& one : affected) policies.insert(restart_policy(one));
    require(!policies.contains(Setting::Restart::refused), difference,
            ". To carry on with another case, name a snapshot in initial.file in place of its own ",
            "initial field, and run it into another folder");
    warn(difference);
    change.steps = change.steps || policies.contains(Setting::Restart::with_new_step);
  }
  return change;
}

}  // namespace ierk::program
