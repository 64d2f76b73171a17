#include "run.hpp"

#include <chrono>
#include <ierk/saved_run.hpp>

#include "settings.hpp"

namespace ierk::python {
namespace {

/// Gives a variable a value for as long as it lives.
template <class Value>
class Scoped {
 public:
  Scoped(Value& variable, Value value)
      : variable_(variable), before_(std::exchange(variable, value)) {}
  Scoped(const Scoped&) = delete;
  Scoped& operator=(const Scoped&) = delete;
  ~Scoped() { variable_ = before_; }

 private:
  Value& variable_;
  Value before_;
};

/// Its plans are not timed, so that every run rounds alike.
Domain domain_on(const Grid& grid, int threads) {
  return Domain(grid,
                {.threads = threads, .planning = Planning::reproducible, .backend = Backend::cpu});
}

}  // namespace

Grid grid_of(nb::handle grid) {
  return {nb::cast<std::array<int, 2>>(grid.attr("points")),
          nb::cast<std::array<double, 2>>(grid.attr("length")),
          nb::cast<bool>(grid.attr("dealias"))};
}

Domain domain_of(nb::handle grid, int threads) { return domain_on(grid_of(grid), threads); }

/// The look-ahead passes over a callback that throws. Ctrl-C must not be lost that way, so it is
/// kept, and ends the call.
template <class Work>
void Run::call_back(const Work& work) {
  if (interruption_) std::rethrow_exception(interruption_);
  const nb::gil_scoped_acquire lock;
  try {
    work();
  } catch (const nb::python_error& error) {
    if (!error.matches(PyExc_Exception)) interruption_ = std::current_exception();
    throw;
  }
}

template <class Work>
void Run::without_lock(nb::handle hooks, const Work& work) {
  const Scoped hooked(hooks_, hooks);
  const Scoped uninterrupted(interruption_, std::exception_ptr());
  const nb::gil_scoped_release released;
  work();
  if (interruption_) std::rethrow_exception(interruption_);
}

Run::Run(const nb::dict& problem, nb::handle hooks, int threads)
    : domain_(domain_of(problem["grid"], threads)),
      whole_domain_(domain_on({domain_.grid().points, domain_.grid().length, false}, threads)) {
  Flow flow = read_flow(problem);
  mean_flow_ = flow.mean_flow;
  FlowState state = read_state(problem);
  flow.mean_flow = mean_flow_;
  is_under_resolved_.resize(flow.tracers.size() + 1);
  Stepping stepping = stepping_of(problem);
  stepping.warn = [this](const std::string& text) { warnings_.push_back(text); };
  method_ = chosen_method(stepping);
  try {
    if (!stepping.table) {
      const Method chosen = make_method(method_);
      method_ = chosen.name;
      for (const std::string& text : chosen.warnings) warn("method", text);
    }
  } catch (const BadInput& error) {
    throw BadSetting({"method"}, error.what());
  }

  Progress from;
  if (problem.contains("saved")) {
    const nb::object saved = problem["saved"];
    from = restore(nb::cast<SavedNumbers>(saved["numbers"]), state);
    const auto fields = nb::cast<std::vector<Given>>(saved["fields"]);
    for (std::size_t index = 0; index <= state.tracers.size(); ++index) {
      const std::span<double> numbers = numbers_of(field_of(state, index));
      require(numbers.size() == fields.at(index).size(), "the saved run is of another grid");
      std::ranges::copy(span_of(fields[index]), numbers.begin());
    }
  }
  without_lock(hooks, [&] { simulation_.emplace(flow, std::move(state), stepping, from); });
}

void Run::warn(const std::string& name, const std::string& text) {
  if (!text.empty()) warnings_.push_back(concat(name, ": ", text));
}

Run::Taken Run::take(nb::handle array) const {
  const auto values = nb::cast<Given>(array);
  double mean = 0;
  Field kept = domain_.transform(span_of(values), &mean);
  return {{std::move(kept), mean}, whole_domain_.transform(span_of(values))};
}

TracerField Run::take_field(const std::string& name, nb::handle array, bool keeps_mean) {
  Taken found = take(array);
  const double size = rms(found.whole);
  if (!keeps_mean) warn(name, mean_warning(found.kept.mean, size));
  if (size > 1e-10 * std::abs(found.kept.mean))  // or it is only the rounding of a constant
    warn(name, truncation_warning(truncation(found.whole, domain_.grid(), negligible_share),
                                  domain_.grid()));
  return std::move(found.kept);
}

Field Run::take_curl(const std::string& name, nb::handle pair, std::array<double, 2>& mean) {
  const std::array parts{take(pair[0]), take(pair[1])};
  const std::array whole{parts[0].whole, parts[1].whole};
  const double size = std::hypot(rms(whole[0]), rms(whole[1]));
  for (int axis = 0; axis < 2; ++axis) {
    if (std::abs(parts[axis].kept.mean) > 1e-13 * size) mean[axis] += parts[axis].kept.mean;
  }
  if (name == "velocity") warn(name, divergence_warning(whole));
  warn(name, truncation_warning(truncation(curl(whole), domain_.grid(), negligible_share),
                                domain_.grid(), "vorticity"));
  return curl({parts[0].kept.fluctuation, parts[1].kept.fluctuation});
}

FlowState Run::read_state(const nb::dict& problem) {
  FlowState state{Field(domain_)};
  if (problem.contains("vorticity"))
    state.vorticity = take_field("vorticity", problem["vorticity"], false).fluctuation;
  if (problem.contains("velocity"))
    state.vorticity.add(1, take_curl("velocity", problem["velocity"], mean_flow_));
  if (problem.contains("stream_function")) {
    const Taken psi = take(problem["stream_function"]);
    const Truncation lost =
        truncation(vorticity_of_stream_function(psi.whole), domain_.grid(), negligible_share);
    warn("stream_function", truncation_warning(lost, domain_.grid(), "vorticity"));
    state.vorticity.add(1, vorticity_of_stream_function(psi.kept.fluctuation));
  }
  for (const nb::handle tracer : problem["tracers"])
    state.tracers.push_back(
        take_field(nb::cast<std::string>(tracer["name"]), tracer["field"], true));
  return state;
}

std::vector<Forcing> Run::read_terms(nb::handle terms, bool keeps_mean) {
  std::vector<Forcing> found;
  for (const nb::handle term : terms) {
    const auto name = nb::cast<std::string>(term["name"]);
    Forcing& forcing = found.emplace_back(Forcing{Field(domain_)});
    if (name == "force") {
      std::array<double, 2> mean{};
      forcing.field = take_curl(name, term["field"], mean);
      warn(name, mean_warning(std::hypot(mean[0], mean[1]), std::sqrt(mean_energy(forcing.field))));
    } else {
      TracerField field = take_field(name, term["field"], keeps_mean);
      forcing = {std::move(field.fluctuation), {}, keeps_mean ? field.mean : 0};
    }
    if (term["amplitude"].is_none()) continue;
    forcing.amplitude = [this, index = nb::cast<int>(term["amplitude"])](double time) {
      double value = 0;
      call_back([&] { value = nb::cast<double>(hooks_.attr("amplitude")(index, time)); });
      return value;
    };
  }
  return found;
}

BulkFormula Run::read_formula(nb::handle index) {
  if (index.is_none()) return {};
  return [this, number = nb::cast<int>(index)](std::span<const double> x, std::span<const double> y,
                                               double time, std::span<double> values) {
    call_back([&] {
      const auto found =
          nb::cast<Given>(hooks_.attr("formula")(number, copy_of(x), copy_of(y), time));
      require(found.size() == values.size(), "a formula gave the wrong number of values");
      std::ranges::copy(span_of(found), values.begin());
    });
  };
}

Flow Run::read_flow(const nb::dict& problem) {
  Flow flow = flow_of(problem);
  flow.forcing = read_terms(problem["terms"], false);
  flow.bulk_forcing = read_formula(problem["formula"]);
  for (int axis = 0; axis < 2; ++axis)
    flow.bulk_force.at(axis) = read_formula(problem["force_formulas"][axis]);
  for (const nb::handle given : problem["tracers"]) {
    Tracer& tracer = flow.tracers.emplace_back();
    read(given, "name", tracer.name);
    read(given, "diffusivity", tracer.diffusivity);
    read(given, "mean_gradient", tracer.mean_gradient);
    tracer.source = read_terms(given["terms"], true);
    tracer.bulk_source = read_formula(given["formula"]);
    tracer_names_.push_back(tracer.name);
  }
  if (nb::cast<bool>(problem["has_feedback"]))
    flow.feedback = std::bind_front(&Run::feed_back, this);
  return flow;
}

void Run::feed_back(double time, const FlowState& state, FlowState& terms) {
  const Scoped staged(stage_, &state);
  call_back([&] {
    const auto found = nb::cast<std::vector<std::optional<Given>>>(hooks_.attr("feedback")(time));
    const nb::gil_scoped_release released;
    for (std::size_t part = 0; part < found.size(); ++part) {
      if (const std::optional<Given>& values = found[part]) {
        double* mean = part > 0 ? &terms.tracers.at(part - 1).mean : nullptr;
        field_of(terms, part) = domain_.transform(span_of(*values), mean);
      }
    }
  });
}

bool Run::advance(nb::handle hooks, double time, double seconds) {
  const auto has_arrived = [&] {
    return simulation_->finished() || this->time() * (1 + 2e-12) >= time;
  };
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::duration<double>(seconds);
  without_lock(hooks, [&] {
    while (!has_arrived() && std::chrono::steady_clock::now() < deadline) simulation_->step();
  });
  return has_arrived();
}

void Run::replace(nb::handle hooks, int part, const std::string& name, nb::handle values) {
  FlowState state = simulation_->state_at(time());
  TracerField field = take_field(name, values, part > 0);
  field_of(state, part) = std::move(field.fluctuation);
  if (part > 0) state.tracers[part - 1].mean = field.mean;
  without_lock(hooks, [&] { simulation_->set_state(state); });
}

void Run::look_at(nb::handle hooks, double time) {
  shown_time_ = std::min(time, this->time());
  without_lock(hooks, [&] { shown_ = simulation_->state_at(shown_time_); });
}

void Run::write_values(const std::string& quantity, int tracer, const Filled& out) {
  require(stage_ != nullptr || shown_, "no time has been chosen");
  const FlowState& state = stage_ != nullptr ? *stage_ : *shown_;
  const std::span values(out.data(), out.size());
  const nb::gil_scoped_release released;
  const auto write = [values](const Field& field, double mean = 0) {
    field.write_values(values);
    if (mean == 0) return;
    for (double& value : values) value += mean;
  };
  if (quantity == "vorticity") return write(state.vorticity);
  if (quantity == "stream_function") return write(stream_function(state.vorticity));
  if (quantity == "pressure") return write(pressure(state.vorticity));
  if (quantity == "tracer")
    return write(state.tracers.at(tracer).fluctuation, state.tracers.at(tracer).mean);
  const int axis = quantity == "u" ? 0 : 1;
  write(velocity(state.vorticity)[axis], mean_flow_[axis]);
}

NamedValues Run::diagnostics(nb::handle hooks) {
  require(shown_.has_value(), "no time has been chosen");
  const Progress& now = simulation_->progress();
  NamedValues row{
      {"step", now.last_step}, {"steps", now.steps}, {"rejected_steps", now.rejected_steps}};
  const auto add = [&](NamedValues more) { std::ranges::move(more, std::back_inserter(row)); };
  const auto check = [&](std::size_t part, const std::string& warning) {
    if (warning.empty() || is_under_resolved_[part]) return;
    is_under_resolved_[part] = true;
    warnings_.push_back(warning);
  };
  without_lock(hooks, [&] {
    const Diagnostics flow = simulation_->diagnostics(*shown_, shown_time_);
    add(named_means(flow));
    add(named_dissipation_terms(flow));
    check(0, resolution_warning(flow, shown_time_));
    const std::vector<TracerDiagnostics> tracers =
        simulation_->tracer_diagnostics(*shown_, shown_time_);
    for (std::size_t n = 0; n < tracers.size(); ++n) {
      add(named_means(tracers[n], tracer_names_[n]));
      check(n + 1, resolution_warning(tracers[n], tracer_names_[n], shown_time_));
    }
  });
  return row;
}

nb::dict Run::spectra() {
  require(shown_.has_value(), "no time has been chosen");
  Spectra found = simulation_->spectra(shown_->vorticity);
  nb::dict named;
  named["k"] = array_of(std::move(found.wavenumber));
  named["energy_spectrum"] = array_of(std::move(found.energy));
  named["energy_flux"] = array_of(std::move(found.energy_flux));
  named["enstrophy_flux"] = array_of(std::move(found.enstrophy_flux));
  for (std::size_t n = 0; n < tracer_names_.size(); ++n)
    named[(tracer_names_[n] + "_spectrum").c_str()] =
        array_of(variance_spectrum(shown_->tracers[n].fluctuation));
  return named;
}

nb::dict Run::save() const {
  FlowState state = simulation_->state_at(time());
  nb::list fields;
  for (std::size_t index = 0; index <= state.tracers.size(); ++index)
    fields.append(copy_of(numbers_of(field_of(state, index))));
  nb::dict saved;
  saved["numbers"] = saved_numbers(simulation_->progress(), state.tracers);
  saved["fields"] = fields;
  return saved;
}

}  // namespace ierk::python
