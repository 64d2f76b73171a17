#include "ensemble/means.hpp"

#include <ierk/message.hpp>

#include "ensemble/member_averages.hpp"

namespace ierk::program {
namespace {

/// Appends the rows of one combination, and returns the last, or nothing if no member has finished.
std::optional<Row> append_means(long combination, const EnsembleFile& file,
                                const EnsembleLayout& layout, Series& series) {
  std::vector sums(layout.columns.size(), std::vector<double>(layout.series_times.size()));
  double count = 0;
  for (long member = combination; member < layout.members; member += layout.sweep.combinations) {
    if (file.status(member) != MemberStatus::finished) continue;
    ++count;
    for (std::size_t n = 0; n < sums.size(); ++n)
      std::ranges::transform(sums[n], file.read(layout.columns[n], member), sums[n].begin(),
                             std::plus());
  }
  if (count == 0) return std::nullopt;
  const std::vector<double> values = layout.sweep.values_of(combination);
  Row means;
  for (std::size_t row = 0; row < layout.series_times.size(); ++row) {
    means = {{"time", layout.series_times[row]}};
    for (std::size_t n = 0; n < sums.size(); ++n)
      means.emplace_back(layout.columns[n], sums[n][row] / count);
    // The monitors come last, so that the older columns keep their places.
    const Row monitors(means.end() - layout.monitors, means.end());
    means.resize(means.size() - monitors.size());
    for (std::size_t n = 0; n < values.size(); ++n)
      means.emplace_back(layout.sweep.sweeps[n].parameter, values[n]);
    if (!values.empty()) means.emplace_back("finished_members", count);
    means.insert(means.end(), monitors.begin(), monitors.end());
    series.append(means);
  }
  std::ranges::move(mean_averages(combination, file, layout), std::back_inserter(means));
  return means;
}

}  // namespace

Tally write_means(const std::filesystem::path& path, const EnsembleFile& file,
                  const EnsembleLayout& layout) {
  Tally tally;
  for (long member = 0; member < layout.members; ++member) {
    const MemberStatus status = file.status(member);
    if (status == MemberStatus::finished) ++tally.finished;
    if (status == MemberStatus::failed && ++tally.failed <= 10)
      tally.first_failures.push_back(
          concat(member, " (at t = ", file.read("time_reached", member)[0], ')'));
  }
  if (tally.finished == 0) return tally;
  const TemporaryFile temporary(path);
  Series series(temporary.path(), 0);
  for (long combination = 0; combination < layout.sweep.combinations; ++combination) {
    if (std::optional<Row> last = append_means(combination, file, layout, series))
      tally.last_means.push_back(std::move(*last));
  }
  temporary.publish();
  return tally;
}

}  // namespace ierk::program
