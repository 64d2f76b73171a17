#include "output/recorder.hpp"

#include "output/picture.hpp"
#include "output/quantities.hpp"
#include "output/snapshot.hpp"
#include "output/summary.hpp"
#include "platform/console.hpp"
#include "platform/ranks.hpp"

namespace ierk::program {

Recorder::Recorder(const Case& setup, const Folder& folder, const Simulation& simulation,
                   std::optional<ExactSolution> exact, const OutputState& written, Inputs inputs,
                   const Communicator& communicator)
    : setup_(setup),
      folder_(folder),
      simulation_(simulation),
      exact_(std::move(exact)),
      written_(written),
      inputs_(std::move(inputs)),
      communicator_(communicator),
      frames_(setup.output.interval, simulation.time(), setup.stepping.start) {
  if (setup.output.series_interval > 0)
    rows_.emplace(setup.output.series_interval, simulation.time(), setup.stepping.start);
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
  const FlowState state = simulation_.state_at(std::min(time, simulation_.time()));
  if (row) {
    const Row figures = row_of(state, time);
    on_root(communicator_, [&] { series_->append(figures); });
  }
  if (!frame) return;
  if (plan.snapshots) {
    const std::array<double, 2>& given = setup_.flow.mean_flow;
    write_snapshot(folder_.snapshot(written_.frames), setup_, time, state,
                   simulation_.spectra(state.vorticity),
                   {given[0] + inputs_.mean_flow[0], given[1] + inputs_.mean_flow[1]});
  }
  if (plan.pictures) write_picture(folder_.picture("vorticity", written_.frames), state.vorticity);
  for (std::size_t n = 0; plan.pictures && n < state.tracers.size(); ++n)
    write_picture(folder_.picture(setup_.flow.tracers[n].name, written_.frames),
                  state.tracers[n].fluctuation);
  ++written_.frames;
}

const Errors& Recorder::errors_at(const Field& vorticity, double time) {
  if (std::exchange(errors_time_, time) != time) errors_ = exact_->errors(vorticity, time);
  return errors_;
}

Row Recorder::row_of(const FlowState& state, double time) {
  auto [row, details] = measure(setup_, simulation_, state, time);
  for (std::size_t n = 0; exact_ && n < error_names.size(); ++n)
    row.emplace_back(error_names[n], errors_at(state.vorticity, time)[n]);
  row.insert(row.end(), details.begin(),
             details.end());  // last, so that the others keep their places
  return row;
}

void Recorder::save_checkpoint() {
  on_root(communicator_, [&] {
    if (series_) written_.series_bytes = series_->sync();
  });
  write_checkpoint(
      folder_.checkpoint(), setup_,
      {simulation_.state_at(simulation_.time()), simulation_.progress(), written_, inputs_});
}

Row Recorder::summarise(const std::string& status) {
  Row figures = row_of(simulation_.state_at(simulation_.time()), simulation_.time());
  for (std::size_t n = 0; exact_ && n < error_names.size(); ++n) {
    figures.emplace_back(concat("max_", error_names[n]), written_.largest_errors[n]);
  }
  on_root(communicator_, [&] { save_summary(status, "", figures); });
  return figures;
}

void Recorder::summarise_failure(const std::string& message) const noexcept {
  try {
    if (communicator_.rank() == 0)
      save_summary("failed", message, counts_of(simulation_.progress(), simulation_.time()));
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
