#include <charconv>
#include <ierk/checks.hpp>
#include <ierk/message.hpp>
#include <ierk/observers.hpp>
#include <ierk/saved_run.hpp>

namespace ierk {
namespace {

/// Progress::memory holds each field's worst share and its time under this key.
constexpr const char* worst_resolution = "worst_resolution";

constexpr const char* recent_resolution = "unresolved_since_row";

/// Removes the rounding error from a time, so that 3 * 0.1 becomes 0.3.
double as_written(double time) {
  std::array<char, 32> text{};
  const char* end =
      std::to_chars(text.begin(), text.end(), time, std::chars_format::general, 12).ptr;
  double rounded = time;
  std::from_chars(text.data(), end, rounded);
  return std::abs(rounded - time) <= 1e-15 * time ? rounded : time;
}

/// Estimates the points at which a spectrum that falls exponentially would have an unresolved share
/// of 1e-4.
std::array<int, 2> points_to_try(const Grid& grid, double share) {
  const double factor = std::clamp(std::log(1e-4) / std::log(std::min(share, 0.5)), 1.5, 4.0);
  std::array<int, 2> points = grid.points;
  for (int& count : points) count = 16 * static_cast<int>(std::ceil(factor * count / 16));
  return points;
}

}  // namespace

Schedule::Schedule(double start, double interval, double end)
    : start_(start), interval_(interval), end_(end) {
  require(interval > 0, "the interval of a schedule must be positive");
}

double Schedule::time_of(double index) const {
  if (interval_ == 0)
    return index < static_cast<double>(times_.size()) ? times_[std::lround(index)] : HUGE_VAL;
  if (index == 0) return start_;
  const double time = start_ + index * interval_;
  if (!has_reached(time, end_)) return as_written(time);
  return index > 1 && has_reached(start_ + (index - 1) * interval_, end_) ? HUGE_VAL : end_;
}

double Schedule::count_reached(double now) const {
  if (interval_ == 0) {
    return static_cast<double>(
        std::ranges::count_if(times_, [now](double time) { return has_reached(now, time); }));
  }
  const double count = std::floor((now - start_) / interval_) + 1;
  return has_reached(now, time_of(count)) ? count + 1 : count;
}

std::vector<double> Schedule::times() const {
  std::vector<double> all;
  while (std::isfinite(all.emplace_back(time_of(static_cast<double>(all.size()))))) continue;
  all.pop_back();
  return all;
}

Observers::Observers(const Simulation& simulation, const Flow& flow, const Domain& domain,
                     std::function<void(const std::string&)> warn)
    : simulation_(simulation),
      grid_(domain.grid()),
      warn_(std::move(warn)),
      worst_(flow.tracers.size() + 1) {
  for (const Tracer& tracer : flow.tracers) tracer_names_.push_back(tracer.name);
  const auto& memory = simulation.progress().memory;
  if (const auto saved = memory.find(worst_resolution); saved != memory.end()) {
    for (std::size_t n = 0; n < worst_.size(); ++n)
      worst_[n] = {saved->second.at(2 * n), saved->second.at(2 * n + 1)};
  }
  if (const auto saved = memory.find(recent_resolution); saved != memory.end())
    unresolved_since_row_ = saved->second.at(0);
  // Each check copies the state to the host, which is costly from a device.
  add(EverySteps{domain.backend() == Backend::cpu ? 4 : 32},
      std::bind_front(&Observers::check_resolution, this), simulation.progress().steps == 0);
}

void Observers::add(Schedule schedule, Action action, bool is_new) {
  const double index = is_new ? 0 : schedule.count_reached(simulation_.time());
  const double due = schedule.time_of(index);
  timed_.push_back({std::move(schedule), std::move(action), index, due});
}

void Observers::add(EverySteps steps, Action action, bool is_new) {
  require(steps.count > 0, "the steps of a schedule must be positive");
  counted_.push_back({steps.count, std::move(action), is_new ? -1 : simulation_.progress().steps});
}

void Observers::observe() {
  const Progress& now = simulation_.progress();
  std::optional<Sample> sample;  // The actions at one time share a sample.
  const auto at = [&](double time) -> Sample& {
    return sample && sample->time() == time
               ? *sample
               : sample.emplace(simulation_, time, &unresolved_since_row_);
  };
  while (!timed_.empty()) {
    Timed& next = *std::ranges::min_element(timed_, {}, &Timed::due);
    if (!has_reached(now.time, next.due)) break;
    next.action(at(next.due));
    next.due = next.schedule.time_of(++next.index);
  }
  for (auto& [period, action, last] : counted_) {
    if (last == now.steps) continue;
    if (last < 0 || now.steps % period == 0 || simulation_.finished()) {
      action(at(now.time));
      last = now.steps;
    }
  }
}

void Observers::check_resolution(Sample& now) {
  for (std::size_t n = 0; n < worst_.size(); ++n) {
    const Field& field = field_of(now.state(), n);
    const double share = unresolved_share(field);
    if (n == 0 && !now.is_row()) unresolved_since_row_ = std::max(unresolved_since_row_, share);
    // A flow at rest may hold nothing but rounding, as under a force that is a pure gradient.
    if (share > std::max(worst_[n].share, resolved_share) &&
        (n > 0 || rms(field) > Stepping().absolute_tolerance))
      worst_[n] = {share, now.time(), worst_[n].reported};
  }
}

void Observers::report() {
  for (std::size_t n = 0; n < worst_.size(); ++n) {
    auto& [share, time, reported] = worst_[n];
    if (!(share > 2 * reported)) continue;
    reported = share;
    const std::string warning =
        n == 0 ? resolution_warning(Diagnostics{.unresolved_share = share}, time)
               : resolution_warning({.unresolved_share = share}, tracer_names_[n - 1], time);
    warn_(concat(warning, ". That is the worst so far; try [", join(points_to_try(grid_, share)),
                 "] points"));
  }
}

Progress Observers::progress() const {
  Progress progress = simulation_.progress();
  progress.memory[recent_resolution] = {unresolved_since_row_};
  if (std::ranges::max(worst_, {}, &Worst::share).share == 0) return progress;
  std::vector<double>& saved = progress.memory[worst_resolution] = {};
  for (const Worst& worst : worst_) saved.insert(saved.end(), {worst.share, worst.time});
  return progress;
}

}  // namespace ierk
