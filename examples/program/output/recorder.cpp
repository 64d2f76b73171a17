#include "output/recorder.hpp"

#include <nlohmann/json.hpp>

#include "io/text_file.hpp"
#include "output/picture.hpp"
#include "output/snapshot.hpp"
#include "platform/console.hpp"
#include "platform/ranks.hpp"

namespace ierk::program {
namespace {

constexpr double resolved_share = 1e-3;

}  // namespace

Recorder::Recorder(const Case& setup, const Folder& folder, const Simulation& simulation,
                   std::optional<ExactSolution> exact, const OutputState& written,
                   const Communicator& communicator)
    : setup_(setup),
      folder_(folder),
      simulation_(simulation),
      exact_(std::move(exact)),
      written_(written),
      communicator_(communicator),
      frames_(setup.output.interval, simulation.time()) {
  if (setup.output.series_interval > 0)
    rows_.emplace(setup.output.series_interval, simulation.time());
}

void Recorder::start() {
  // The checkpoint comes before any result, so that every folder with results can be restarted.
  const bool is_new = written_.series_bytes == 0;
  if (is_new) save_checkpoint();
  on_root(communicator_, [&] {
    series_.emplace(folder_.series(), written_.series_bytes);
    std::filesystem::remove(folder_.summary());
  });
  if (is_new) record(simulation_.time(), true, true);
}

void Recorder::after_step(double seconds) {
  const double now = simulation_.time();
  written_.stepping_seconds += seconds;
  // The end always gets a row and a frame, so it stands in for one that is due just then.
  const bool at_end = simulation_.finished();
  const double before = at_end ? now * (1 - 1e-13) : now;
  while (true) {
    const double row = rows_ && rows_->is_due(before) ? rows_->next() : HUGE_VAL;
    const double frame = frames_.is_due(before) ? frames_.next() : HUGE_VAL;
    if (row == HUGE_VAL && frame == HUGE_VAL) break;
    record(std::min(row, frame), row <= frame, frame <= row);
    if (row <= frame) rows_->advance();
    if (frame <= row) frames_.advance();
  }
  if (at_end || !rows_) record(now, true, at_end);

  if (!exact_) return;
  const Errors errors = errors_at(simulation_.vorticity(), now);
  for (std::size_t n = 0; n < errors.size(); ++n)
    written_.largest_errors[n] = std::max(written_.largest_errors[n], errors[n]);
}

void Recorder::record(double time, bool row, bool frame) {
  const OutputPlan& plan = setup_.output;
  if (!row && !plan.snapshots && !plan.pictures) {
    ++written_.frames;
    return;
  }
  const Field vorticity = simulation_.vorticity_at(std::min(time, simulation_.time()));
  if (row) {
    const Row figures = measure(vorticity, time);
    on_root(communicator_, [&] { series_->append(figures); });
  }
  if (!frame) return;
  if (plan.snapshots)
    write_snapshot(folder_.snapshot(written_.frames), setup_, time, vorticity,
                   simulation_.spectra(vorticity));
  if (plan.pictures) write_picture(folder_.picture(written_.frames), vorticity);
  ++written_.frames;
}

const Errors& Recorder::errors_at(const Field& vorticity, double time) {
  if (std::exchange(errors_time_, time) != time) errors_ = exact_->errors(vorticity, time);
  return errors_;
}

Row Recorder::measure(const Field& vorticity, double time) {
  const Diagnostics found = simulation_.diagnostics(vorticity, time);
  if (found.unresolved_share > resolved_share && !std::exchange(warned_of_resolution_, true)) {
    warn("the flow is under-resolved at t = ", time,
         ": the highest tenth of the wavenumbers holds ", percent(found.unresolved_share),
         " of the enstrophy; use more points or more damping");
  }
  Row row = counts(time);
  row.insert(row.end(), {{"energy", found.energy},
                         {"enstrophy", found.enstrophy},
                         {"palinstrophy", found.palinstrophy},
                         {"energy_injection", found.energy_injection},
                         {"energy_dissipation", found.energy_dissipation},
                         {"enstrophy_injection", found.enstrophy_injection},
                         {"enstrophy_dissipation", found.enstrophy_dissipation}});
  for (std::size_t n = 0; exact_ && n < error_names.size(); ++n) {
    row.emplace_back(error_names[n], errors_at(vorticity, time)[n]);
  }
  return row;
}

Row Recorder::counts(double time) const {
  const Progress& progress = simulation_.progress();
  return {{"time", time},
          {"step", progress.last_step},
          {"steps", progress.steps},
          {"rejected_steps", progress.rejected_steps}};
}

void Recorder::save_checkpoint() {
  on_root(communicator_, [&] {
    if (series_) written_.series_bytes = series_->sync();
  });
  write_checkpoint(folder_.checkpoint(), setup_,
                   {simulation_.vorticity(), simulation_.progress(), written_});
}

Row Recorder::summarise(const std::string& status) {
  Row figures = measure(simulation_.vorticity(), simulation_.time());
  for (std::size_t n = 0; exact_ && n < error_names.size(); ++n) {
    figures.emplace_back(concat("max_", error_names[n]), written_.largest_errors[n]);
  }
  on_root(communicator_, [&] { write_summary(status, "", figures); });
  return figures;
}

void Recorder::summarise_failure(const std::string& message) const noexcept {
  try {
    if (communicator_.rank() == 0) write_summary("failed", message, counts(simulation_.time()));
  } catch (const std::exception&) {
    return;  // the first failure is the one to report
  }
}

void Recorder::write_summary(const std::string& status, const std::string& message,
                             const Row& figures) const {
  nlohmann::ordered_json summary{
      {"status", status}, {"version", IERK_VERSION}, {"method", setup_.stepping.method}};
  if (!message.empty()) summary["message"] = message;
  for (const auto& [name, value] : figures) summary[name] = value;
  summary["steps"] = simulation_.progress().steps;  // as integers
  summary["rejected_steps"] = simulation_.progress().rejected_steps;
  summary["convection_evaluations"] = simulation_.progress().convection_evaluations;
  summary["stepping_seconds"] = written_.stepping_seconds;
  write_whole(folder_.summary(),
              summary.dump(2, ' ', false, nlohmann::json::error_handler_t::replace) + '\n');
}

}  // namespace ierk::program
