#include "ensemble/member_runner.hpp"

#include "output/schedule.hpp"
#include "platform/console.hpp"

namespace ierk::program {
namespace {

std::vector<double> output_times(const Stepping& stepping, double interval) {
  std::vector<double> times{stepping.start};
  for (Schedule schedule(interval, stepping.start, stepping.start);
       schedule.is_due(stepping.end * (1 - 1e-13)); schedule.advance())
    times.push_back(schedule.next());
  times.push_back(stepping.end);
  return times;
}

}  // namespace

MemberRunner::MemberRunner(const Case& shared, const EnsemblePlan& plan, const Resources& resources)
    : setup_(shared.with_own_formulas()),
      domain_(setup_.with_origin([&] { return Domain(setup_.grid, resources); })),
      given_(given_state(setup_, domain_)),
      forced_(setup_, domain_, given_.mean_flow),
      layers_(layers_of(setup_, forced_.flow.mean_flow)),
      layout_{plan.members,
              output_times(setup_.stepping, setup_.output.interval),
              output_times(setup_.stepping, setup_.output.series_interval),
              {plan.points, setup_.grid.length, false},
              plan.single_precision} {
  if (plan.points != setup_.grid.points) output_domain_.emplace(layout_.grid, resources);
  for (const Layer& layer : layers_) {
    if (setup_.output.snapshots) layout_.fields.push_back(layer.name);
  }
  const Simulation first = start(0);  // so that bad settings are refused before anything is written
  for (const auto& [name, value] : row_of(first, first.state_at(first.time()), first.time()))
    layout_.columns.push_back(name);
}

Simulation MemberRunner::start(long member) {
  FlowState state = given_.state;
  add_random_vorticity(setup_, seed_of_member(setup_.initial.seed, member), state.vorticity);
  if (setup_.flow.random_forcing && forced_.flow.random_forcing)
    forced_.flow.random_forcing->seed = seed_of_member(setup_.flow.random_forcing->seed, member);
  Stepping stepping = setup_.stepping;
  stepping.warn = [](const std::string& text) { warn_once(text.substr(0, text.find('=')), text); };
  return setup_.with_origin([&] { return Simulation(forced_.flow, std::move(state), stepping); });
}

Row MemberRunner::row_of(const Simulation& simulation, const FlowState& state, double time) const {
  auto [row, details, under_resolved] = measure(setup_, simulation, state, time);
  for (const auto& [field, warning] : under_resolved) warn_once(field, warning);
  row.erase(row.begin());  // the time
  row.insert(row.end(), details.begin(), details.end());
  return row;
}

void MemberRunner::write_fields(const FlowState& state, long member, std::size_t frame,
                                const MemberStore& store) const {
  for (std::size_t n = 0; n < layout_.fields.size(); ++n) {
    TracerField field = layers_[n].of(state);
    if (output_domain_) field.fluctuation = output_domain_->resample(field.fluctuation);
    store.write(layers_[n].name, member, frame, values_of(field));
  }
}

MemberStatus MemberRunner::run(long member, const MemberStore& store,
                               const std::function<bool(double)>& go_on) {
  Simulation simulation = start(member);
  const Stepping& stepping = setup_.stepping;
  std::vector<std::vector<double>> columns(layout_.columns.size());
  auto frame = layout_.fields.empty() ? layout_.times.end() : layout_.times.begin();
  auto row = layout_.series_times.begin();
  MemberStatus status = MemberStatus::finished;
  while (row != layout_.series_times.end()) {  // both lists end with the end
    const double time = std::min(*row, frame != layout_.times.end() ? *frame : HUGE_VAL);
    if (time * (1 - 1e-14) > simulation.time() && !simulation.finished()) {
      const Stopwatch clock;
      try {
        simulation.step();
      } catch (const std::runtime_error& error) {
        say(concat("ierk: member ", member, ": ", error.what()));
        status = MemberStatus::failed;
        break;
      }
      stepping_seconds_ += clock.seconds();
      if (member == 0) forced_.check_after_step(simulation);
      if (!go_on((simulation.time() - stepping.start) / (stepping.end - stepping.start)))
        return MemberStatus::pending;
      continue;
    }
    const FlowState state = simulation.state_at(std::min(time, simulation.time()));
    if (frame != layout_.times.end() && *frame == time)
      write_fields(state, member, frame++ - layout_.times.begin(), store);
    if (*row != time) continue;
    auto column = columns.begin();
    for (const auto& [name, value] : row_of(simulation, state, *row++)) column++->push_back(value);
  }
  for (std::size_t n = 0; n < columns.size(); ++n)
    store.write(layout_.columns[n], member, 0, columns[n]);
  store.write("initial_seed", member, 0,
              std::array{static_cast<double>(seed_of_member(setup_.initial.seed, member))});
  store.write("time_reached", member, 0, std::array{simulation.time()});
  store.set_status(member, status);
  return status;
}

}  // namespace ierk::program
