#include "run.hpp"

#include <chrono>
#include <cstring>
#include <ierk/saved_run.hpp>

#include "settings.hpp"

namespace ierk::python {
namespace {

nb::list list_of(nb::handle item) {
  nb::list list;
  list.append(item);
  return list;
}

std::string name_of_method(const Stepping& stepping, const Flow& flow, const Warn& warn) {
  if (stepping.table) return stepping.table->name;
  try {
    const Method chosen = make_method(chosen_method(stepping, flow));
    for (const std::string& text : chosen.warnings) warn(text, text);
    return chosen.name;
  } catch (const BadInput& error) {
    throw BadSetting({"method"}, error.what());
  }
}

/// A constant field is only a mean, and needs no transform. A single number counts as one.
bool is_finite_constant(std::span<const double> values) {
  return std::isfinite(values[0]) &&
         std::memcmp(values.data(), values.data() + 1, values.size_bytes() - sizeof(double)) == 0;
}

Progress restore_saved(nb::handle saved, FlowState& state) {
  Progress progress = restore(nb::cast<SavedNumbers>(saved["numbers"]), state);
  const auto fields = nb::cast<std::vector<InputArray>>(saved["fields"]);
  for (std::size_t index = 0; index <= state.tracers.size(); ++index)
    restore_field(fields.at(index), field_of(state, index));
  return progress;
}

}  // namespace

Grid grid_of(nb::handle grid) {
  return {nb::cast<std::array<int, 2>>(grid.attr("points")),
          nb::cast<std::array<double, 2>>(grid.attr("length")),
          nb::cast<bool>(grid.attr("dealias"))};
}

Domain domain_on(const Grid& grid, int threads) {
  return Domain(grid,
                {.threads = threads, .planning = Planning::reproducible, .backend = Backend::cpu});
}

Domain domain_of(nb::handle grid, int threads) { return domain_on(grid_of(grid), threads); }

Run::Run(const nb::dict& problem, nb::handle hooks, int threads)
    : domain_(domain_of(problem["grid"], threads)),
      whole_domain_(domain_on({domain_.grid().points, domain_.grid().length, false}, threads)) {
  Numbers numbers = numbers_of(problem);
  Flow& flow = numbers.flow;
  Stepping& stepping = numbers.stepping;
  warnings_ = numbers.warnings;
  stepping.warn = [this](const std::string& text) { warnings_.push_back(text); };
  inversion_ = Inversion(flow, domain_);
  if (problem.contains("topography"))
    flow.topography = import_field("topography", GivenAs::topography, problem["topography"]).field;
  check_tracer_names(flow, {"pressure"});
  if (problem.contains("groups"))
    check_groups(flow, nb::cast<std::vector<std::string>>(problem["groups"]));
  read_forcing(problem, flow);
  FlowState state = read_state(problem, flow);
  method_ = name_of_method(stepping, flow, warn_about("method"));
  quantities_ = quantities(flow, all_groups, warn_about("pressure"));
  if (problem.contains("linearize")) {
    start_linearization(hooks, problem["linearize"], flow, state.vorticity, stepping);
  } else if (problem.contains("lyapunov")) {
    start_lyapunov_run(hooks, problem["lyapunov"], flow, state.vorticity, stepping);
  } else {
    const Progress from =
        problem.contains("saved") ? restore_saved(problem["saved"], state) : Progress();
    without_gil(hooks, [&] {
      simulation_ = &owner_.emplace<Simulation>(flow, std::move(state), stepping, from);
    });
  }

  observers_.emplace(*simulation_, flow, domain_, stepping.warn);
  watch_formulas("forcing", GivenAs::vorticity, list_of(problem["formula"]));
  watch_formulas("force", GivenAs::force, nb::list(problem["force_formulas"]));
  for (std::size_t n = 0; n < flow.tracers.size(); ++n) {
    watch_formulas(concat("tracers[", n, "].source"), GivenAs::tracer,
                   list_of(problem["tracers"][n]["formula"]));
  }
  observe(hooks);
}

void Run::observe(nb::handle hooks) {
  without_gil(hooks, [&] { observers_->observe(); });
}

Warn Run::warn_about(const std::string& keyword) {
  return [this, keyword](const std::string& topic, const std::string& text) {
    if (!text.empty() && warned_topics_.insert(keyword + topic).second)
      warnings_.push_back(concat(keyword, ": ", text));
  };
}

std::vector<std::string> Run::take_warnings(bool is_at_pause) {
  if (is_at_pause) observers_->report();
  if (is_at_pause && gives_pressure_)
    warn_about("force")("pressure", divergent_force_warning(largest_divergent_share_));
  return std::exchange(warnings_, {});
}

TakenField Run::import_field(const std::string& keyword, GivenAs kind, nb::handle values) {
  std::vector<GivenField> given;
  for (const nb::handle array :
       nb::isinstance<nb::list>(values) ? nb::borrow<nb::list>(values) : list_of(values)) {
    double mean = 0;
    Field whole = whole_domain_.transform(span_of(nb::cast<InputArray>(array)), &mean);
    given.push_back({std::move(whole), mean});
    warn_about(keyword)("jump", jump_warning(plane_of(nb::cast<InputArray>(array))));
  }
  TakenField taken = take_field(kind, given, domain_, warn_about(keyword), inversion_);
  largest_divergent_share_ = std::max(largest_divergent_share_, taken.divergent_share);
  return taken;
}

/// The mean of an initial velocity is added to the mean flow.
FlowState Run::read_state(const nb::dict& problem, Flow& flow) {
  FlowState state{Field(domain_)};
  for (const auto& [keyword, kind] : {std::pair{"vorticity", GivenAs::vorticity},
                                      {"velocity", GivenAs::velocity},
                                      {"stream_function", GivenAs::stream_function}}) {
    if (!problem.contains(keyword)) continue;
    const TakenField taken = import_field(keyword, kind, problem[keyword]);
    state.vorticity.add(1, taken.field);
    for (int axis = 0; axis < 2; ++axis) flow.mean_flow[axis] += taken.mean[axis];
  }
  for (std::size_t n = 0; n < flow.tracers.size(); ++n) {
    TakenField taken =
        import_field(flow.tracers[n].name, GivenAs::tracer, problem["tracers"][n]["field"]);
    state.tracers.push_back({std::move(taken.field), taken.mean[0]});
  }
  return state;
}

std::vector<Forcing> Run::read_terms(nb::handle terms, GivenAs kind) {
  std::vector<Forcing> found;
  for (const nb::handle term : terms) {
    const auto keyword = nb::cast<std::string>(term["name"]);
    TakenField taken =
        import_field(keyword, keyword == "force" ? GivenAs::force : kind, term["field"]);
    Forcing& forcing = found.emplace_back(Forcing{std::move(taken.field), {}, taken.mean[0]});
    if (term["amplitude"].is_none()) continue;
    forcing.amplitude = [this, index = nb::cast<int>(term["amplitude"])](double time) {
      double value = 0;
      with_gil([&] { value = nb::cast<double>(hooks_.attr("amplitude")(index, time)); });
      return value;
    };
  }
  return found;
}

BulkFormula Run::read_formula(nb::handle index) {
  if (index.is_none()) return {};
  return [this, number = nb::cast<int>(index)](std::span<const double> x, std::span<const double> y,
                                               double time, std::span<double> values) {
    with_gil([&] {
      const auto found =
          nb::cast<InputArray>(hooks_.attr("formula")(number, copy_of(x), copy_of(y), time));
      require(found.size() == values.size(), "a formula gave the wrong number of values");
      std::ranges::copy(span_of(found), values.begin());
    });
  };
}

/// Now and then, gives a function of x, y and t the checks of a fixed field, at the middle of the
/// last step.
void Run::watch_formulas(const std::string& keyword, GivenAs kind, const nb::list& indices) {
  const auto places = nb::cast<std::vector<std::optional<int>>>(indices);
  if (std::ranges::none_of(places, [](const auto& place) { return place.has_value(); })) return;
  observers_->add(forcing_checks, [this, keyword, kind, places](Sample& now) {
    const double time = now.time() - now.progress().last_step / 2;
    with_gil([&] { import_field(keyword, kind, hooks_.attr("on_grid")(places, time)); });
  });
}

void Run::read_forcing(const nb::dict& problem, Flow& flow) {
  flow.forcing = read_terms(problem["terms"], GivenAs::vorticity);
  flow.bulk_forcing = read_formula(problem["formula"]);
  for (int axis = 0; axis < 2; ++axis)
    flow.bulk_force.at(axis) = read_formula(problem["force_formulas"][axis]);
  for (std::size_t n = 0; n < flow.tracers.size(); ++n) {
    flow.tracers[n].source = read_terms(problem["tracers"][n]["terms"], GivenAs::tracer);
    flow.tracers[n].bulk_source = read_formula(problem["tracers"][n]["formula"]);
  }
  if (nb::cast<bool>(problem["has_feedback"]))
    flow.feedback = std::bind_front(&Run::call_feedback, this);
}

void Run::call_feedback(double time, const FlowState& state, FlowState& terms) {
  const ScopedValue staged(stage_, &state);
  with_gil([&] {
    const auto found =
        nb::cast<std::vector<std::optional<InputArray>>>(hooks_.attr("feedback")(time));
    const nb::gil_scoped_release released;
    for (std::size_t index = 0; index < found.size(); ++index) {
      const std::optional<InputArray>& term = found[index];
      if (!term) continue;
      const std::span values = span_of(*term);
      double mean = values[0];
      if (!is_finite_constant(values)) field_of(terms, index) = domain_.transform(values, &mean);
      if (index > 0) terms.tracers.at(index - 1).mean = mean;
    }
  });
}

bool Run::advance(nb::handle hooks, double time, double seconds) {
  const auto has_arrived = [&] {
    // A step may end just short of a breakpoint, which may itself be just short of the time, so
    // this allows for the rounding twice.
    return simulation_->finished() || has_reached(this->time() * (1 + time_resolution), time);
  };
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::duration<double>(seconds);
  without_gil(hooks, [&] {
    while (!has_arrived() && std::chrono::steady_clock::now() < deadline) {
      simulation_->step();
      observers_->observe();
    }
    Sample now(*simulation_, this->time());
    // A recorded run has had this check with its last row, and it must not count towards the next.
    if (has_arrived() && !recorder_) observers_->check_resolution(now);
  });
  return has_arrived();
}

void Run::replace(nb::handle hooks, int index, const std::string& name, nb::handle values) {
  FlowState state = simulation_->state_at(time());
  TakenField taken = import_field(name, index > 0 ? GivenAs::tracer : GivenAs::vorticity, values);
  field_of(state, index) = std::move(taken.field);
  if (index > 0) state.tracers[index - 1].mean = taken.mean[0];
  without_gil(hooks, [&] { simulation_->set_state(state); });
}

const Quantity& Run::quantity(const std::string& name) {
  const auto found = std::ranges::find(quantities_, name, &Quantity::name);
  require(found != quantities_.end(), "there is no quantity ", name);
  gives_pressure_ = gives_pressure_ || name == "pressure";
  return *found;
}

Sample Run::sample() const {
  return stage_ != nullptr ? Sample(*stage_) : Sample(*simulation_, time());
}

void Run::measure(nb::handle hooks, const Outputs& outputs) {
  without_gil(hooks, [&] {
    Sample now = sample();
    for (const auto& [name, out] : outputs) store(quantity(name).of(now), {out.data(), out.size()});
  });
}

ResultArray Run::fields(nb::handle hooks, const std::vector<std::string>& names) {
  const std::size_t nx = domain_.grid().points[0];
  const std::size_t ny = domain_.grid().points[1];
  ResultArray out =
      new_array(names.size() == 1 ? std::vector{ny, nx} : std::vector{names.size(), ny, nx});
  without_gil(hooks, [&] {
    Sample now = sample();
    for (std::size_t n = 0; n < names.size(); ++n)
      store(quantity(names[n]).of(now), {out.data() + n * ny * nx, ny * nx});
  });
  return out;
}

Recorder& Run::start_recording(nb::handle frame_grid) {
  return recorder_.emplace(frame_grid.is_none() ? std::optional<Domain>()
                                                : domain_of(frame_grid, 1));
}

void Run::record(const InputArray& times, const std::vector<std::string>& names,
                 const OutputArray& buffers) {
  Schedule schedule({times.data(), times.data() + times.size()});
  const bool is_new = simulation_->progress().steps == 0;
  require(!names.empty() && buffers.shape(0) == names.size(), "each name needs one buffer");
  Recorder::Track track{.capacity = buffers.shape(1)};
  if (!is_new) track.count = static_cast<std::size_t>(schedule.count_reached(time()));
  const std::size_t size = buffers.size() / names.size();
  for (std::size_t n = 0; n < names.size(); ++n)
    track.buffers.emplace_back(&quantity(names[n]), std::span(buffers.data() + n * size, size));
  const auto action = [this, number = recorder_.value().add_track(std::move(track))](Sample& now) {
    if (recorder_->record(number, now)) with_gil([&] { hooks_.attr("write_records")(number); });
  };
  observers_->add(std::move(schedule), action, is_new);
}

void Run::average(nb::handle hooks, const std::vector<std::string>& names, double from,
                  const std::vector<InputArray>& saved_fields) {
  std::vector<Quantity> chosen(names.size());
  std::ranges::transform(names, chosen.begin(), [&](const auto& name) { return quantity(name); });
  without_gil(hooks, [&] {
    Sample now(*simulation_, time());
    recorder_.value().start_averages({std::move(chosen), from, now}, saved_fields);
  });
}

nb::dict Run::save() {
  FlowState state = simulation_->state_at(time());
  nb::list fields;
  for (std::size_t index = 0; index <= state.tracers.size(); ++index)
    fields.append(copy_of(doubles_of(field_of(state, index))));
  nb::dict saved;
  Progress progress = observers_->progress();
  if (recorder_) saved["average_fields"] = recorder_->save(progress);
  saved["numbers"] = saved_numbers(progress, state.tracers);
  saved["fields"] = fields;
  return saved;
}

}  // namespace ierk::python
