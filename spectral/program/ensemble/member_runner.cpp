#include "ensemble/member_runner.hpp"

#include <numbers>
#include <set>

#include "platform/console.hpp"

namespace ierk::program {
namespace {

/// Threads take turns, since parsers of formulas share some state while they are made.
Case case_of_member(const Case& shared, long member) {
  const auto lock = ArrayFile::lock_readers();
  return Case(shared.settings.unread_copy(), shared.resumed_case, member);
}

/// Evaluates the formulas of the time across the run, which throws where one is not finite. The
/// times are irrational shares of it, to miss a removable singularity as in sin(t - 1)/(t - 1).
void require_finite_forcing(const Case& setup) {
  constexpr int samples = 64;
  const auto probe = [&](const Formula& formula, bool is_field) {
    const auto [nx, ny] = setup.grid.points;
    for (int n = 0; n <= samples && formula.uses('t'); ++n) {
      const double share = std::min((n + std::numbers::phi - 1) / samples, 1 - 1e-9);
      const double time = std::lerp(setup.stepping.start, setup.stepping.end, share);
      if (!is_field) formula(time);
      for (int i = 0; is_field && i < std::max(nx, ny); ++i)  // along a diagonal that moves
        formula(i % nx * setup.grid.length[0] / nx, (i + n) % ny * setup.grid.length[1] / ny, time);
    }
  };
  for (const ForcingTerm& term : setup.forcing) {
    if (term.field && term.field->text() == "0") continue;
    probe(term.amplitude, false);
    if (term.field) probe(*term.field, true);
    for (int axis = 0; term.force && axis < 2; ++axis) probe((*term.force)[axis], true);
  }
  for (const TracerFormulas& tracer : setup.tracers) probe(tracer.source, true);
}

void require_free_names(const Case& setup, const EnsembleLayout& layout) {
  std::set<std::string> taken{"member",   "time",         "series_time",  "status",
                              "checksum", "initial_seed", "time_reached", "finished_members"};
  taken.insert(layout.fields.begin(), layout.fields.end());
  taken.insert(layout.columns.begin(), layout.columns.end());
  if (layout.averages) {
    taken.insert({"k", "average_start", "average_end"});
    for (const auto& variable : layout.averages->variables) taken.insert(variable.name);
  }
  for (const Sweep& sweep : setup.place.sweeps) {
    require(!taken.contains(sweep.parameter),
            setup.settings.origin("parameters." + sweep.parameter), ": the results have ",
            sweep.parameter, " already; a swept parameter needs another name");
  }
}

/// The times of the rows that the case averages.
std::vector<double> averaged_times(const Case& setup, std::vector<double> times) {
  const double from = setup.output.average_from.value_or(HUGE_VAL);
  std::erase_if(times, [from](double time) { return !has_reached(time, from); });
  return times;
}

}  // namespace

MemberRunner::MemberInputs::MemberInputs(const Case& shared, long member,
                                         const Resources& resources,
                                         const std::optional<Domain>& last)
    : setup(case_of_member(shared, member)),
      domain(last && last->grid().points == setup.grid.points &&
                     last->grid().length == setup.grid.length
                 ? *last
                 : setup.with_origin([&] { return Domain(setup.grid, resources); })),
      inversion(setup.inversion_on(domain)),
      given(given_state(setup, domain, inversion)),
      forced(setup, domain, inversion, given.mean_flow),
      outputs(setup, forced.flow) {
  if (setup.files().empty()) return;
  std::vector<double> sizes = forced.file_fingerprints;
  sizes.push_back(fingerprint(given.state.vorticity));
  for (const TracerField& tracer : given.state.tracers)
    sizes.push_back(fingerprint(tracer.fluctuation) + std::abs(tracer.mean));
  double weight = 0;  // The sum is of logarithms, so that no field's units drown another's change.
  for (const double size : sizes)
    files_fingerprint += std::sqrt(++weight) * std::log(size + least_size);
}

MemberRunner::MemberRunner(const Case& shared, const EnsemblePlan& plan, const Resources& resources,
                           bool with_monitors)
    : shared_(shared),
      resources_(resources),
      with_monitors_(with_monitors),
      distinct_members_(shared.settings.names_member() ? plan.members : shared.place.combinations) {
  load(0);
  layout_ = layout_of(shared, plan);
  if (shared.settings.has("ensemble.points")) output_domain_.emplace(layout_.grid, resources);
  plan_averages(start(0));
  require_free_names(shared, layout_);
}

EnsembleLayout MemberRunner::layout_of(const Case& setup, const EnsemblePlan& plan) const {
  const auto times_of = [&](double interval) {
    return Schedule(setup.stepping.start, interval, setup.stepping.end).times();
  };
  EnsembleLayout layout{plan.members,
                        times_of(setup.output.interval),
                        times_of(setup.output.series_interval),
                        {plan.points, setup.grid.length, false},
                        plan.single_precision};
  layout.sweep = setup.place;
  layout.has_own_mean_flows =
      setup.initial.velocity || setup.settings.varies("flow.mean_flow") ||
      (setup.initial.file && setup.initial.file->quantity == GivenAs::velocity);
  layout.reads_files = !setup.files().empty();
  for (const Quantity& field : inputs_->outputs.fields) {
    if (setup.output.snapshots) layout.fields.push_back(field.name);
  }
  for (const Quantity& number : inputs_->outputs.numbers) {
    if (number.group == "monitors") {
      // Earlier releases let a swept parameter have such a name, so the monitor gives way.
      if (!with_monitors_ ||
          std::ranges::count(setup.place.sweeps, number.name, &Sweep::parameter) > 0)
        continue;
      ++layout.monitors;
    }
    layout.columns.push_back(number.name);
  }
  return layout;
}

void MemberRunner::plan_averages(const Simulation& first) {
  Sample now(first, first.time());
  const std::optional<Averages> averages = averages_of(inputs_->setup, inputs_->outputs, now);
  if (!averages) return;
  const std::vector<double> times = averaged_times(shared_, layout_.series_times);
  layout_.averages = {describe(averages->results()),
                      layout_.grid,
                      now.spectra().wavenumber,
                      {times.front(), times.back()},
                      std::ssize(times)};
}

std::size_t MemberRunner::shells() const {
  return layout_.averages ? layout_.averages->wavenumbers.size() : 0;
}

void MemberRunner::make_room_for_shells(std::size_t count) {
  if (!layout_.averages) return;
  std::vector<double>& k = layout_.averages->wavenumbers;  // One box has one width of shells.
  while (k.size() < count) k.push_back(static_cast<double>(k.size() + 1) * k.at(0));
}

void MemberRunner::load(long member) {
  if (inputs_ && (member == loaded_ || distinct_members_ == 1)) return;
  std::optional<MessageDiversion> to_console;  // Inputs that all members share are no member's.
  if (distinct_members_ == 1) to_console.emplace(nullptr);
  inputs_ = std::make_unique<MemberInputs>(shared_, member, resources_,
                                           inputs_ ? std::optional(inputs_->domain) : std::nullopt);
  loaded_ = member;
}

double MemberRunner::check(long member) {
  load(member);
  const Case& setup = inputs_->setup;
  const EnsembleLayout own = layout_of(setup, setup.ensemble.value_or(EnsemblePlan()));
  require(own.times == layout_.times && own.series_times == layout_.series_times &&
              own.grid.length == layout_.grid.length && own.members == layout_.members,
          setup.settings.origin("ensemble"), ": the members must share their box, their times and ",
          "their number, since they share one file; run these as ensembles of their own");
  require(own.grid.points == layout_.grid.points, setup.settings.origin("grid.points"),
          ": the members' grids differ, so give ensemble.points one for their results");
  require(averaged_times(setup, own.series_times) == averaged_times(shared_, own.series_times),
          setup.settings.origin("output.average_from"),
          ": the members must average over the same times, since they share one file");
  require_finite_forcing(setup);
  if (member > 0) {  // The constructor has started the first.
    const Simulation simulation = start(member);
    if (layout_.averages)
      make_room_for_shells(Sample(simulation, simulation.time()).spectra().wavenumber.size());
  }
  return inputs_->files_fingerprint;
}

Simulation MemberRunner::start(long member) {
  load(member);
  const Case& setup = inputs_->setup;
  Flow& flow = inputs_->forced.flow;
  const long count = member / setup.place.combinations;
  FlowState state = inputs_->given.state;
  add_random_vorticity(setup, inputs_->inversion, seed_of_member(setup.initial.seed, count),
                       state.vorticity);
  if (setup.flow.random_forcing && flow.random_forcing)
    flow.random_forcing->seed = seed_of_member(setup.flow.random_forcing->seed, count);
  return setup.with_origin([&] { return Simulation(flow, std::move(state), setup.stepping); });
}

std::vector<double> MemberRunner::output_values(TracerField field) const {
  if (output_domain_ && layout_.grid.points != inputs_->setup.grid.points)
    field.fluctuation = output_domain_->resample(field.fluctuation);
  return values_of(field);
}

void MemberRunner::write_averages(const Averages& averages, long member,
                                  const MemberStore& store) const {
  std::vector<double> all;
  for (Averages::Result& result : averages.results()) {
    std::vector<double> values;
    if (auto* field = std::get_if<TracerField>(&result.value)) {
      values = output_values(std::move(*field));
    } else if (auto* spectrum = std::get_if<std::vector<double>>(&result.value)) {
      values = std::move(*spectrum);
      values.resize(shells(), NAN);  // Another member's grid may have more shells.
    } else {
      values = {std::get<double>(result.value)};
    }
    all.insert(all.end(), values.begin(), values.end());
  }
  store.write(averages_variable, member, 0, all);
  if (const std::string warning = averages.warning(); !warning.empty())
    warn_once("averages", warning);
}

void MemberRunner::write_fields(Sample& now, long member, std::size_t frame,
                                const MemberStore& store) const {
  for (std::size_t n = 0; n < layout_.fields.size(); ++n) {
    store.write(layout_.fields[n], member, frame,
                output_values(std::get<TracerField>(inputs_->outputs.fields[n].of(now))));
  }
}

MemberStatus MemberRunner::run(long member, const MemberStore& store,
                               const std::function<bool(double)>& go_on) {
  Simulation simulation = start(member);
  const Case& setup = inputs_->setup;
  const Stepping& stepping = setup.stepping;
  Observers observers(simulation, setup.flow, inputs_->domain, stepping.warn);
  if (member < setup.place.combinations) inputs_->forced.add_checks_to(observers);
  std::size_t frame = 0;
  bool goes_on = true;
  const auto may_go_on = [&] {
    const double share = (simulation.time() - stepping.start) / (stepping.end - stepping.start);
    return goes_on = goes_on && go_on(share);
  };
  observers.add(Schedule(layout_.times), [&](Sample& now) {
    if (may_go_on()) write_fields(now, member, frame++, store);
  });
  std::optional<Averages> averages = [&] {
    Sample first(simulation, simulation.time());
    return averages_of(setup, inputs_->outputs, first);
  }();
  std::vector<const Quantity*> numbers;
  for (const std::string& name : layout_.columns)
    numbers.push_back(&*std::ranges::find(inputs_->outputs.numbers, name, &Quantity::name));
  std::vector<std::vector<double>> columns(numbers.size());
  observers.add(Schedule(layout_.series_times), [&](Sample& now) {
    for (std::size_t n = 0; n < columns.size(); ++n)
      columns[n].push_back(std::get<double>(numbers[n]->of(now)));
    if (averages) averages->add(now);
  });

  MemberStatus status = MemberStatus::finished;
  for (observers.observe(); !simulation.finished(); observers.observe()) {
    const Stopwatch clock;
    try {
      simulation.step();
    } catch (const std::runtime_error& error) {
      say(concat("ierk: member ", member, ": ", error.what()));
      status = MemberStatus::failed;
      break;
    }
    stepping_seconds_ += clock.seconds();
    if (!may_go_on()) break;
  }
  if (!goes_on) return MemberStatus::pending;
  observers.report();
  for (std::size_t n = 0; n < columns.size(); ++n)
    store.write(layout_.columns[n], member, 0, columns[n]);
  if (averages && status == MemberStatus::finished) write_averages(*averages, member, store);
  store.write("initial_seed", member, 0,
              std::array{static_cast<double>(
                  seed_of_member(setup.initial.seed, member / setup.place.combinations))});
  store.write(mean_flow_variable, member, 0, inputs_->forced.flow.mean_flow);
  store.write(fingerprint_variable, member, 0, std::array{inputs_->files_fingerprint});
  store.write("time_reached", member, 0, std::array{simulation.time()});
  store.set_status(member, status);
  return status;
}

}  // namespace ierk::program
