#include "case/stored_sweep.hpp"

#include "io/hdf5_file.hpp"
#include "platform/console.hpp"

namespace ierk::program {
namespace {

struct StoredSweep {
  std::vector<std::string> parameters;  ///< those in which the stored members differ
  /// For each of the case's combinations, the stored members that have its values. It is empty
  /// unless every combination has some.
  std::vector<std::vector<long>> members;
};

StoredSweep read_stored_sweep(const std::filesystem::path& path, const MemberPlace& place) {
  StoredSweep stored;
  if (!is_hdf5(path)) return stored;
  const std::unique_ptr<ArrayFile> file = open_hdf5(path);
  std::vector<std::vector<double>> values_of_members;
  std::vector<std::size_t> own_sweeps;
  std::istringstream names(file->text("ierk_sweep", ""));
  for (std::string name; names >> name;) {
    if (std::ranges::count(file->variables(), name) == 0 || file->shape(name).size() != 1) continue;
    std::vector<double> values(file->shape(name)[0].size);
    file->read(name, {0}, {values.size()}, values.data());
    if (std::ranges::adjacent_find(values, std::not_equal_to()) == values.end()) continue;
    stored.parameters.push_back(name);
    own_sweeps.push_back(std::ranges::find(place.sweeps, name, &Sweep::parameter) -
                         place.sweeps.begin());
    values_of_members.resize(values.size());
    for (std::size_t member = 0; member < values.size(); ++member)
      values_of_members[member].push_back(values[member]);
  }
  if (std::ranges::count(own_sweeps, place.sweeps.size()) > 0) return stored;

  std::map<std::vector<double>, std::vector<long>> members_with;
  for (long member = 0; member < std::ssize(values_of_members); ++member)
    members_with[values_of_members[member]].push_back(member);
  for (long combination = 0; combination < place.combinations; ++combination) {
    const std::vector<double> all = place.values_of(combination);
    std::vector<double> wanted(own_sweeps.size());
    std::ranges::transform(own_sweeps, wanted.begin(), [&](std::size_t n) { return all[n]; });
    if (!members_with.contains(wanted)) return {stored.parameters, {}};
    stored.members.push_back(members_with.at(wanted));
  }
  return stored;
}

/// A run of the program has one sweep, so each file is read once for all of its members.
const StoredSweep& stored_sweep(const std::filesystem::path& path, const MemberPlace& place) {
  const auto lock = ArrayFile::lock_readers();
  static std::map<std::filesystem::path, StoredSweep> known;
  if (!known.contains(path)) known[path] = read_stored_sweep(path, place);
  return known.at(path);
}

void pair_request(FieldRequest& request, Settings& settings, const MemberPlace& place,
                  const Resolved& resumed) {
  const std::string key = request.table + ".index";
  const std::string word = text_in(settings.resolved(), key);
  if (!settings.names_member() || (word != "member" && word != "same_member")) return;
  const StoredSweep& stored = stored_sweep(request.file, place);
  const bool has_values = !stored.members.empty();
  const bool is_paired =
      word == "same_member" ||
      (resumed.contains(key) ? text_in(resumed, key) == "same_member" : has_values);
  const std::string subject = concat(settings.origin(key), ": ", request.file.string(),
                                     " holds a sweep over ", join(stored.parameters));
  if (!is_paired) {
    if (stored.parameters.empty()) return;
    warn(subject, has_values ? ", but the run began otherwise" : " with other combinations",
         ", so all combinations share the file's first members; in a new run, "
         "\"same_member\" gives each member one of its own");
    return;
  }
  const std::string index = settings.resolved().at(key);
  settings.record_toml(key, "[\"same_member\"" + index.substr(index.find_first_of(",]")));
  const long member = place.member.value_or(0);
  if (!has_values) {
    if (!stored.parameters.empty())
      warn(subject, " with other combinations, so the members are paired by their numbers");
    request.index[0] = static_cast<double>(member);
    return;
  }
  const std::vector<long>& alike = stored.members[member % place.combinations];
  const long count = member / place.combinations;
  require(count < std::ssize(alike), subject, " with only ", alike.size(),
          " members for each combination");
  request.index[0] = static_cast<double>(alike[count]);
}

}  // namespace

void pair_with_stored_members(Case& setup, const Resolved& resumed) {
  const auto pair = [&](std::optional<FileSource>& source) {
    for (std::size_t n = 0; source && n < source->components.size(); ++n)
      pair_request(source->components[n], setup.settings, setup.place, resumed);
  };
  pair(setup.initial.file);
  if (setup.topography) pair(setup.topography->file);
  for (ForcingTerm& term : setup.forcing) pair(term.file);
  for (TracerFormulas& tracer : setup.tracers) pair(tracer.file);
}

}  // namespace ierk::program
