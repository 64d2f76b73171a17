#include "output/recorder.hpp"

#include <ierk/saved_run.hpp>

#include "output/averages_file.hpp"
#include "output/picture.hpp"
#include "output/snapshot.hpp"
#include "output/summary.hpp"
#include "platform/console.hpp"
#include "platform/ranks.hpp"

namespace ierk::program {

Recorder::Recorder(const Case& setup, const Folder& folder, const Simulation& simulation,
                   Observers& observers, Outputs outputs, std::optional<ExactSolution> exact,
                   std::optional<Averages> averages, const OutputState& written, Inputs inputs,
                   const Communicator& communicator)
    : setup_(setup),
      folder_(folder),
      simulation_(simulation),
      observers_(observers),
      outputs_(std::move(outputs)),
      exact_(std::move(exact)),
      averages_(std::move(averages)),
      written_(written),
      inputs_(std::move(inputs)),
      communicator_(communicator) {}

void Recorder::start() {
  // The checkpoint comes before any result, so that every folder with results can be restarted.
  const bool is_new = written_.series_bytes == 0;
  if (is_new) save_checkpoint();
  on_root(communicator_, [&] {
    series_.emplace(folder_.series(), written_.series_bytes);
    std::filesystem::remove(folder_.summary());
    if (averages_ && averages_->rows() == 0) std::filesystem::remove(folder_.averages());
  });
  const auto every = [&](double interval) {
    return Schedule(setup_.stepping.start, interval, setup_.stepping.end);
  };
  const auto row = std::bind_front(&Recorder::write_row, this);
  if (setup_.output.series_interval > 0) {
    observers_.add(every(setup_.output.series_interval), row, is_new);
  } else {
    observers_.add(EverySteps(), row, is_new);
  }
  observers_.add(every(setup_.output.interval), std::bind_front(&Recorder::write_frame, this),
                 is_new);
  if (exact_) observers_.add(EverySteps(), std::bind_front(&Recorder::track_errors, this), false);
  observers_.observe();
}

void Recorder::write_row(Sample& now) {
  const Row figures = figures_of(now);
  on_root(communicator_, [&] { series_->append(figures); });
  if (averages_) averages_->add(now);
}

void Recorder::write_frame(Sample& now) {
  const OutputPlan& plan = setup_.output;
  if (plan.snapshots) write_snapshot(folder_.snapshot(written_.frames), setup_, outputs_, now);
  for (std::size_t n = 0; plan.pictures && n <= setup_.tracers.size(); ++n) {
    const std::string name = n == 0 ? "vorticity" : setup_.flow.tracers[n - 1].name;
    write_picture(folder_.picture(name, written_.frames), field_of(now.state(), n));
  }
  ++written_.frames;
}

void Recorder::track_errors(Sample& now) {
  for (std::size_t n = 0; n < error_names.size(); ++n)
    written_.largest_errors[n] = std::max(written_.largest_errors[n], errors_at(now)[n]);
}

const Errors& Recorder::errors_at(Sample& now) {
  if (std::exchange(errors_time_, now.time()) != now.time())
    errors_ = exact_->errors(now.state().vorticity, now.time());
  return errors_;
}

/// The details and the monitors come last, so that the older columns keep their places.
Row Recorder::figures_of(Sample& now) {
  Row row = row_of(outputs_, now, {"counts", "means"});
  row.insert(row.begin(), {"time", now.time()});
  for (std::size_t n = 0; exact_ && n < error_names.size(); ++n)
    row.emplace_back(error_names[n], errors_at(now)[n]);
  std::ranges::move(row_of(outputs_, now, {"details", "monitors"}), std::back_inserter(row));
  return row;
}

void Recorder::save_checkpoint() {
  on_root(communicator_, [&] {
    if (series_) written_.series_bytes = series_->sync();
  });
  Progress progress = observers_.progress();
  std::vector<Field*> averaged;
  if (averages_ && averages_->rows() > 0) {
    averages_->remember(progress);
    averaged = averages_->fields();
  }
  write_checkpoint(folder_.checkpoint(), setup_,
                   {simulation_.state_at(simulation_.time()), progress, written_, inputs_},
                   averaged);
  if (!averages_ || averages_->rows() == 0) return;
  Sample now(simulation_, simulation_.time());
  write_averages(folder_.averages(), setup_, *averages_, now);
}

Row Recorder::summarise(const std::string& status) {
  Sample now(simulation_, simulation_.time());
  Row figures = figures_of(now);
  for (std::size_t n = 0; exact_ && n < error_names.size(); ++n) {
    figures.emplace_back(concat("max_", error_names[n]), written_.largest_errors[n]);
  }
  if (averages_ && averages_->rows() > 0) {
    figures.insert(figures.end(), {{"average_start", averages_->span()[0]},
                                   {"average_end", averages_->span()[1]}});
    std::ranges::move(averaged_numbers(*averages_), std::back_inserter(figures));
    if (const std::string warning = averages_->warning(); !warning.empty()) warn(warning);
  }
  on_root(communicator_, [&] { save_summary(status, "", figures); });
  return figures;
}

void Recorder::summarise_failure(const std::string& message) const noexcept {
  try {
    Sample now(simulation_, simulation_.time());
    Row figures = row_of(outputs_, now, {"counts"});
    figures.insert(figures.begin(), {"time", now.time()});
    if (communicator_.rank() == 0) save_summary("failed", message, figures);
  } catch (const std::exception&) {
    return;  // the first failure is the one to report
  }
}

void Recorder::save_summary(const std::string& status, const std::string& message,
                            Row figures) const {
  const Progress& progress = simulation_.progress();
  figures.emplace_back("stepping_seconds", written_.stepping_seconds);
  write_summary(folder_.summary(), setup_, status, message, figures,
                {{"steps", progress.steps},
                 {"rejected_steps", progress.rejected_steps},
                 {"convection_evaluations", progress.convection_evaluations}});
}

}  // namespace ierk::program
