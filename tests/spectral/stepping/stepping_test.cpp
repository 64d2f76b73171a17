#include <atomic>

#include "flows.hpp"

#if defined(__GLIBC__) && !defined(__SANITIZE_ADDRESS__)
#define COUNTS_ALLOCATIONS
namespace {
std::atomic<long> allocations = 0;
}
extern "C" void* libc_malloc(std::size_t size) __asm__("__libc_malloc");
extern "C" void* malloc(std::size_t size) {
  ++allocations;
  return libc_malloc(size);
}
#endif

namespace ierk::test {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;

TEST(Stepping, ObservedOrdersOnAFlowWithConvection) {
  const Domain domain = quick({.points = {48, 48}});
  const Field exact = solve(forced(domain), waves(domain), fixed("ark548", 1, 320));
  const auto observed = [&](const std::string& method, bool implicit_forcing) {
    std::vector<double> errors;
    for (const int steps : {80, 160}) {
      Stepping stepping = fixed(method, 1, steps);
      stepping.implicit_forcing = implicit_forcing;
      errors.push_back(distance(solve(forced(domain), waves(domain), stepping), exact));
    }
    return std::log2(errors[0] / errors[1]);
  };
  for (const auto& [method, order] : {std::pair{"euler", 1},
                                      {"ierk23", 2},
                                      {"ierk35", 3},
                                      {"ierk47", 3},
                                      {"ierk35-opt", 3},
                                      {"ierk47-opt", 4},
                                      {"ierk48-opt", 4},
                                      {"ierk49-opt", 4},
                                      {"ierk411-opt", 4}}) {
    EXPECT_NEAR(observed(method, false), order, 0.1) << method;
  }
  EXPECT_NEAR(observed("ierk35", true), 2, 0.1);
}

TEST(Stepping, Ierk512IsOfFifthOrderOnAFlowWithConvection) {
  const Domain domain = quick({.points = {48, 48}});
  const Field exact = solve(forced(domain), waves(domain), fixed("ark548", 1, 1280));
  const auto error = [&](int steps) {
    return distance(solve(forced(domain), waves(domain), fixed("ierk512-opt", 1, steps)), exact);
  };
  EXPECT_NEAR(std::log2(error(40) / error(80)), 5, 0.15);
}

TEST(Stepping, AnAttemptCostsOneEvaluationLessThanItsStages) {
  const Domain domain = quick({.points = {16, 16}});
  for (const Control control : all_controls) {
    for (const std::string method : {"ierk23", "ierk35", "ierk47-opt"}) {
      Simulation simulation(forced(domain), waves(domain), under(control, method));
      simulation.step();
      const Progress first = simulation.progress();
      simulation.advance_to(1);
      const Progress& last = simulation.progress();
      EXPECT_EQ(last.convection_evaluations - first.convection_evaluations,
                (make_method(method).explicit_part.stages() - 1) *
                    (last.steps + last.rejected_steps - first.steps - first.rejected_steps));
    }
  }
}

#ifdef COUNTS_ALLOCATIONS
TEST(Stepping, TheTunedBackendAllocatesNothing) {
  for (const Control control : all_controls) {
    const Domain domain = Domain({.points = {32, 32}}, {.threads = 2, .backend = Backend::cpu});
    const long at_start = allocations;
    Simulation simulation(forced(domain), waves(domain), under(control));
    simulation.step();
    const long before = allocations;
    simulation.advance_to(1);
    EXPECT_GT(before, at_start);
    EXPECT_EQ(allocations, before);
  }
}
#endif

TEST(Stepping, LandsOnBreakpointsAndNeverSamplesAcrossThem) {
  const Domain domain = quick({.points = {16, 16}});
  for (const Control control : all_controls) {
    Flow flow = forced(domain);
    std::vector<double> samples;
    flow.forcing[0].amplitude = [&](double t) { return samples.emplace_back(t); };
    Stepping stepping = under(control);
    stepping.breakpoints = {0.7, 0.2, 0.2, 1, 5};
    Simulation simulation(flow, waves(domain), stepping);
    for (const auto& [start, stop] : {std::pair{0.0, 0.2}, {0.2, 0.7}, {0.7, 1.0}}) {
      samples.clear();
      simulation.step();
      if (control >= Control::ats) {
        EXPECT_EQ(simulation.progress().last_step, stepping.min_step);
      }
      simulation.advance_to(stop);
      EXPECT_EQ(simulation.time(), stop);
      EXPECT_THAT(samples, testing::Each(testing::AllOf(testing::Gt(start), testing::Lt(stop))));
    }
  }
}

TEST(Stepping, AJumpAtABreakpointKeepsTheOrder) {
  const Domain domain = quick({.points = {16, 16}});
  for (const bool closed : {true, false}) {
    Flow flow = forced(domain);
    flow.forcing[0].amplitude = [=](double t) { return (closed ? t <= 0.5 : t < 0.5) ? 3 : -2; };
    const auto with = [&](int steps) {
      Stepping stepping = fixed("ierk47-opt", 1, steps);
      stepping.breakpoints = {0.5};
      return solve(flow, waves(domain), stepping);
    };
    EXPECT_NEAR(std::log2(distance(with(20), with(320)) / distance(with(40), with(320))), 4, 0.15);
  }
}

TEST(Stepping, FixedStepsNeverGainASliver) {
  const Domain domain = quick({.points = {4, 4}});
  Simulation simulation({}, Field(domain),
                        {.end = 300, .method = "euler", .control = Control::fixed, .step = 0.01});
  simulation.advance_to(300);
  EXPECT_EQ(simulation.progress().steps, 30000);
}

TEST(Stepping, TheCflLimitIsTheTables) {
  // A steady shear with |u| <= 10 carries the mode kx = 10 at the frequency 100.
  const Domain domain = quick({.points = {32, 32}});
  const Field shear = domain.sample([](double, double y) { return 10 * std::cos(y); });
  const auto late_step = [&](Control control, std::optional<bool> guard) {
    Stepping stepping = under(control);
    stepping.end = 100;
    stepping.cfl_guard = guard;
    Simulation simulation({}, shear, stepping);
    simulation.advance_to(0.5);
    return simulation.progress().last_step;
  };
  const double limit = 0.9 * 4.02 / 100;
  EXPECT_NEAR(late_step(Control::cfl, {}), limit, 1e-4);
  EXPECT_NEAR(late_step(Control::error, {}), limit, 1e-4);
  EXPECT_NEAR(late_step(Control::ats, true), limit, 1e-4);
  EXPECT_GT(late_step(Control::error, false), 2 * limit);
  EXPECT_GT(late_step(Control::ats, {}), 2 * limit);
}

TEST(Stepping, EveryControlStartsFromRestAndStaysThere) {
  const Domain domain = quick({.points = {16, 16}});
  const Field laminar =
      domain.sample([](double, double y) { return (1 - std::exp(-0.2)) / 0.2 * std::cos(2 * y); });
  for (const Control control : all_controls) {
    Flow flow = forced(domain);
    flow.forcing[0].amplitude = {};
    EXPECT_LT(distance(solve(flow, Field(domain), under(control)), laminar), 1e-6);
    EXPECT_EQ(solve({.viscosity = 1}, Field(domain), under(control)).norm(), 0);
  }
}

TEST(Stepping, ErrorsCarryTheirSubjects) {
  const Domain domain = quick({.points = {16, 16}});
  const auto subjects = [&](const Flow& flow,
                            const Stepping& stepping) -> std::vector<std::string> {
    try {
      const Simulation simulation(flow, waves(domain), stepping);
    } catch (const BadSetting& error) {
      return error.subjects;
    }
    return {};
  };
  using testing::ElementsAre;
  EXPECT_THAT(subjects({.viscosity = 1e200, .hyperviscosity = 1}, {.end = 1}),
              ElementsAre("flow.viscosity"));
  EXPECT_THAT(subjects({}, {.end = 1, .cfl = -1}), ElementsAre("stepping.cfl"));
  EXPECT_THAT(subjects({.random_forcing = RandomForcing{{2, 3}, 1, 1, 1e-5}},
                       {.end = 1, .control = Control::ats}),
              ElementsAre("stepping.min_step", "flow.random_forcing.correlation_time"));
}

TEST(Stepping, FailuresNameTheirCause) {
  const Domain domain = quick({.points = {48, 48}});
  EXPECT_THAT([&] { solve({}, waves(domain), fixed("ierk23", 50, 50)); },
              ThrowsMessage<std::runtime_error>(HasSubstr("smaller step")));
  const Field wave = domain.sample([](double x, double) { return std::cos(x); });
  EXPECT_THAT([&] { solve({.beta = 1}, wave, fixed("euler", 100, 1000)); },  // it gains 0.5% a step
              ThrowsMessage<std::runtime_error>(HasSubstr("blew up at t = 46.3")));
  Flow flow = forced(domain);
  flow.forcing[0].amplitude = [](double t) { return std::sqrt(0.5 - t); };
  EXPECT_THAT([&] { solve(flow, waves(domain), fixed("euler", 1, 10)); },
              ThrowsMessage<BadInput>(HasSubstr("t = 0.6")));
  EXPECT_THAT(
      [&] { Simulation({}, waves(domain), {.end = 1, .control = Control::ats, .min_step = 1}); },
      ThrowsMessage<BadInput>(HasSubstr("exceeds max_step")));
  EXPECT_THROW(Simulation({.viscosity = -1}, waves(domain), {.end = 1}), BadInput);
  EXPECT_THROW(Simulation({}, waves(domain), {.end = NAN}), BadInput);
}

TEST(Stepping, ATableOfOnesOwnIsCompletedOrRefused) {
  const Domain domain = quick({.points = {16, 16}});
  const auto result_of = [&](const std::function<void(Table&)>& change) {
    Stepping stepping{.end = 0.5, .table = make_method("ierk47-opt")};
    change(stepping.table->implicit_part);
    change(stepping.table->explicit_part);
    Simulation run(forced(domain), waves(domain), stepping);
    run.advance_to(0.5);
    return run.vorticity();
  };
  EXPECT_LT(distance(result_of([](Table& table) { table.c.clear(); }), result_of([](Table&) {})),
            1e-12);
  EXPECT_THROW(result_of([](Table& table) { table.d.resize(500); }), BadSetting);
  EXPECT_THROW(result_of([](Table& table) { table.d = table.b; }), BadSetting);
  EXPECT_THROW(result_of([](Table& table) { table.d[1] += 0.1; }), BadSetting);
  EXPECT_THROW(result_of([](Table& table) { table.c.assign(7, 0); }), BadSetting);
}

}  // namespace
}  // namespace ierk::test
