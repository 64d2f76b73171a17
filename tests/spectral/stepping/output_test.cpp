// The state at times within a step.
#include "flows.hpp"

namespace ierk::test {
namespace {

TEST(Output, NeverOvershootsHoweverStiffTheDamping) {
  const Domain domain = quick({.points = {16, 16}});
  for (const char* method : {"ierk47-opt", "ierk512-opt", "ark436"}) {
    for (const double hyperviscosity : {1e-5, 1e-2, 1e6}) {
      const Field initial = white_noise(domain);
      Simulation run({.hyperviscosity = hyperviscosity, .hyperviscosity_order = 4}, initial,
                     fixed(method, 1, 10));
      run.step();
      for (const double time : {1e-9, 0.001, 0.033, 0.09})
        EXPECT_LE(run.vorticity_at(time).norm(), initial.norm()) << method << " at " << time;
    }
  }
}

TEST(Output, IsAsAccurateAsTheToleranceWithinLongSteps) {
  const Domain domain = quick({.points = {24, 24}});
  constexpr double tolerance = 1e-8;
  const Stepping stepping{.end = 1, .method = "ierk512-opt", .tolerance = tolerance};
  Simulation run(forced(domain), waves(domain), stepping);
  Simulation exact(forced(domain), waves(domain), fixed("ark548", 1, 400));
  for (int tenth = 1; tenth < 10; ++tenth) {
    run.advance_to(tenth / 10.0);
    for (int step = 0; step < 40; ++step) exact.step();
    EXPECT_LT(distance(run.vorticity_at(tenth / 10.0), exact.vorticity()), tolerance) << tenth;
  }
  EXPECT_LT(run.progress().steps, 40);
  EXPECT_THROW((void)run.vorticity_at(0.1), BadInput);
}

/// The worst error of outputs within the steps, against fine steps from each step's start. Its
/// unit is the tolerance, or the error of the steps themselves where stiffness has made that
/// larger.
double worst_output_error(const Flow& flow, const Field& initial, const Stepping& stepping) {
  Simulation run(flow, initial, stepping);
  double worst = 0;
  double unit = stepping.tolerance;
  for (int step = 0; step < 12 && !run.finished(); ++step) {
    const double start = run.time();
    const FlowState state = run.state_at(start);
    run.step();
    if (step % 4 != 3) continue;
    Stepping fine = fixed("ark548", run.time(), 1);
    fine.start = start;
    fine.step = (run.time() - start) / 20;
    Simulation exact(flow, state, fine);
    while (!exact.finished()) {
      exact.step();
      const double time = std::min(exact.time(), run.time());
      const FlowState found = run.state_at(time);
      const FlowState wanted = exact.state_at(exact.time());
      worst = larger(worst, distance(found.vorticity, wanted.vorticity));
      for (std::size_t n = 0; n < found.tracers.size(); ++n) {
        worst =
            larger(worst, distance(found.tracers[n].fluctuation, wanted.tracers[n].fluctuation));
        worst = larger(worst, std::abs(found.tracers[n].mean - wanted.tracers[n].mean));
      }
    }
    unit = larger(unit, distance(run.vorticity(), exact.vorticity()));
  }
  return worst / unit;
}

TEST(Output, IsWithinThreeTolerancesForEveryTable) {
  const Domain domain = quick({.points = {24, 24}});
  Flow hyperviscous = forced(domain, 0);
  hyperviscous.hyperviscosity = 1e-6;
  hyperviscous.hyperviscosity_order = 4;
  Flow dragged = forced(domain);
  dragged.drag = 30;
  Flow dyed = forced(domain);
  dyed.tracers = with_every_term(domain, Control::error).tracers;
  for (const std::string& method : method_names()) {
    const int order = make_method(method).order;
    for (const double tolerance : {1e-4, order < 4 ? 1e-6 : 1e-10}) {
      for (const Flow& flow : {hyperviscous, dragged, dyed}) {
        for (const bool implicit_forcing : {false, true}) {
          if (order == 1 || (implicit_forcing && flow.drag == 0)) continue;
          const Stepping stepping{.end = 9,
                                  .method = method,
                                  .tolerance = tolerance,
                                  .implicit_forcing = implicit_forcing};
          EXPECT_LT(worst_output_error(flow, waves(domain), stepping), 3)
              << method << ' ' << tolerance << ' ' << flow.drag << ' ' << flow.viscosity
              << implicit_forcing;
        }
      }
    }
  }
}

TEST(Output, EvaluatesNoConvectionWithThePapersStructure) {
  const Domain domain = quick({.points = {12, 12}});
  for (const std::string& method : method_names()) {
    for (const bool implicit_forcing : {false, true}) {
      long calls = 0;  // a tracer's source is evaluated with every convection
      Flow flow = forced(domain);
      flow.tracers = {
          {.source = {{waves(domain), [&](double) { return static_cast<double>(++calls > 0); }}}}};
      Stepping stepping = fixed(method, 1, 10);
      stepping.implicit_forcing = implicit_forcing;
      Simulation run(flow, waves(domain), stepping);
      run.step();
      calls = 0;
      (void)run.state_at(0.04);
      const Method tables = make_method(method);
      const bool loses_order =
          implicit_forcing &&
          analyze(tables.implicit_part, tables.explicit_part).classical.order < tables.order;
      if (loses_order) continue;
      EXPECT_EQ(calls > 0, method.starts_with("ark")) << method << implicit_forcing;
    }
  }
}

TEST(Output, ServesATableWithAnExplicitStageBetweenImplicitOnes) {
  const Domain domain = quick({.points = {16, 16}});
  Method odd = make_method("ark436");
  for (Table* table : {&odd.implicit_part, &odd.explicit_part}) {  // stage 3 repeats stage 1
    for (auto& row : table->a) row.insert(row.begin() + 3, 0);
    for (auto* row : {&table->b, &table->d}) row->insert(row->begin() + 3, 0);
    table->a.insert(table->a.begin() + 3, table->a[1]);
    table->c.clear();
    std::swap(table->b[1], table->b[3]);
    std::swap(table->d[1], table->d[3]);
    std::swap(table->a.back()[1], table->a.back()[3]);
  }
  Stepping stepping = fixed("ark436", 1, 10);
  Simulation plain(forced(domain), waves(domain), stepping);
  stepping.table = odd;
  Simulation run(forced(domain), waves(domain), stepping);
  for (const double time : {0.13, 0.57, 0.95}) {
    for (Simulation* one : {&plain, &run}) one->advance_to(time);
    EXPECT_LT(distance(run.vorticity_at(time), plain.vorticity_at(time)), 1e-14);
  }
}

TEST(Output, HasTheEnergyThatWhiteNoiseHasInjected) {
  const Domain domain = quick({.points = {48, 48}});
  constexpr double rate = 1e-3;
  for (const char* method : {"ierk47-opt", "ark436"}) {
    for (const double friction : {0.0, 2.0}) {
      Simulation run({.drag = friction, .random_forcing = RandomForcing{{8, 12}, rate}},
                     Field(domain), fixed(method, 1, 10));
      run.step();
      for (const double time : {0.002, 0.025, 0.05, 0.09}) {
        const double exact =
            friction == 0 ? rate * time : -rate * std::expm1(-2 * friction * time) / (2 * friction);
        EXPECT_NEAR(run.diagnostics(run.vorticity_at(time), time).energy / exact, 1, 0.02);
      }
    }
  }
}

TEST(Output, ThreadsAndRestartsChangeNoBit) {
  const Domain one = quick({.points = {16, 16}}, 1);
  const Domain two = quick({.points = {16, 16}}, 2);
  for (const Control control : all_controls) {
    for (const char* method : {"ierk47-opt", "ark436"}) {
      SCOPED_TRACE(testing::PrintToString(std::tuple(static_cast<int>(control), method)));
      Stepping stepping = under(control, method);
      stepping.min_step = 0.01;
      stepping.breakpoints = {0.4};
      stepping.warn = [](const std::string&) {};
      const auto flow = [&](const Domain& domain) {
        Flow result = with_every_term(domain, control);
        result.forcing.push_back({waves(domain), [](double t) {  // the look-ahead has to find it
                                    return std::abs(t - 0.7) < 0.004 ? 1 - std::abs(t - 0.7) / 0.004
                                                                     : 0;
                                  }});
        return result;
      };
      Simulation plain(flow(one), waves(one), stepping);
      plain.advance_to(stepping.end);

      Simulation watched(flow(two), waves(two), stepping);
      Simulation broken(flow(one), waves(one), stepping);
      while (!watched.finished()) {
        watched.step();
        broken.step();
        if (watched.progress().steps % 3 == 0) continue;
        const double time = watched.time() - watched.progress().last_step / 2;
        (void)watched.spectra(watched.vorticity_at(time));
        (void)watched.diagnostics(watched.vorticity(), time);
        broken = Simulation(flow(one), broken.state_at(broken.time()), stepping, broken.progress());
      }
      EXPECT_EQ(largest_difference(values_of(watched), values_of(plain)), 0);
      EXPECT_EQ(largest_difference(values_of(broken), values_of(plain)), 0);
      EXPECT_EQ(watched.progress().convection_evaluations, plain.progress().convection_evaluations);
    }
  }
}

}  // namespace
}  // namespace ierk::test
