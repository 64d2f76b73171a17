#include "case/continuation.hpp"

#include <charconv>

#include "io/field_file.hpp"
#include "platform/console.hpp"

namespace ierk::program {
namespace {

constexpr const char* stream_key = "random_forcing.stream";

/// 0 if it is not there.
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
    return read_provenance(setup.initial.file->file);
  } catch (const BadInput& error) {
    refuse(setup.settings.origin("initial.file"), ": ", error.what());
  }
}

void note_repeated_start(const Settings& settings, const Resolved& parent) {
  for (const auto& [key, value] : settings.resolved()) {
    if (starts_with_any(key, {"flow.vorticity", "initial.spectrum"}) && value != "\"0\"" &&
        parent.contains(key) && parent.at(key) == value) {
      warn(settings.origin(key), " is added to the snapshot, which grew from it already; ",
           "take it out to carry on from the snapshot alone");
    }
  }
}

}  // namespace

void continue_from_snapshot(Case& setup, const Resolved& resumed) {
  Settings& settings = setup.settings;
  double stream = number_in(resumed, stream_key);
  if (const auto snapshot = resumed.empty() ? provenance_of(setup) : std::nullopt) {
    const Resolved parent = from_toml(snapshot->case_text);
    note_repeated_start(settings, parent);
    stream = number_in(parent, stream_key);
    if (parent.contains("random_forcing.rate") && snapshot->time > 0) ++stream;
  }
  if (!setup.flow.random_forcing) return;
  stream = settings.number_if_given(stream_key, seed_bounds).value_or(stream);
  if (stream > 0) settings.settle(stream_key, stream);
  constexpr std::uint64_t far_apart = 0x9e3779b97f4a7c15U;
  setup.flow.random_forcing->seed += static_cast<std::uint64_t>(stream) * far_apart;
}

CaseChange compare_cases(const Resolved& stored, const Case& setup, const std::string& file) {
  const Settings& settings = setup.settings;
  Resolved keys = stored;
  for (const auto& entry : settings.resolved()) {
    if (settings.is_chosen(entry.first))
      keys.insert(entry);  // a default may be newer than the file
  }
  CaseChange change;
  for (const auto& entry : keys) {
    const std::string& key = entry.first;
    const auto value_in = [&](const Resolved& all) {
      return all.contains(key) ? all.at(key) : "not set";
    };
    if (value_in(stored) == value_in(settings.resolved()) || key.starts_with("checkpoint."))
      continue;
    change.results = true;
    if (starts_with_any(key, {"output.", "time.end"})) continue;
    const std::string difference =
        concat(settings.origin(key), " is ", value_in(settings.resolved()), ", but was ",
               value_in(stored), " in ", file);
    const bool sizes_steps = starts_with_any(
        key, {"time.control", "time.step", "time.tolerance", "time.absolute_tolerance",
              "time.min_step", "time.max_step", "time.cfl", "ats."});
    require(sizes_steps || starts_with_any(key, {"time.breakpoints", "time.reproducible"}),
            difference,
            ". To carry on with another case, name a snapshot in initial.file in place of its own ",
            "initial field, and run it into another folder");
    warn(difference);
    change.steps = change.steps || sizes_steps;
  }
  return change;
}

}  // namespace ierk::program
