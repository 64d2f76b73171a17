#include <ierk/observers.hpp>
#include <ierk/saved_run.hpp>

#include "flows.hpp"

namespace ierk {
namespace {

TEST(Schedule, HasTheStartTheMultiplesAndTheEnd) {
  EXPECT_EQ(Schedule(0, 0.1, 0.35).times(), (std::vector{0.0, 0.1, 0.2, 0.3, 0.35}));
  EXPECT_EQ(Schedule(1, 0.1, 1.3).times(), (std::vector{1.0, 1.1, 1.2, 1.3}));
  EXPECT_EQ(Schedule(0, 5, 1).times(), (std::vector{0.0, 1.0}));
}

TEST(Observers, ActOnceAtEachTimeWhereverARunIsContinued) {
  const Domain domain = test::quick({{16, 16}});
  const Field start =
      domain.sample([](double x, double y) { return std::sin(x) * std::cos(2 * y) + std::cos(y); });
  const Flow flow{.viscosity = 0.1};
  std::mt19937 random(5);  // NOLINT(cert-msc32-c,cert-msc51-cpp)
  const auto hundredths = [&](int most) { return 0.01 * static_cast<double>(1 + random() % most); };
  for (int trial = 0; trial < 30; ++trial) {
    Stepping stepping{.control = Control::fixed, .step = hundredths(9), .start = hundredths(99)};
    stepping.end = stepping.start + hundredths(60);
    const Schedule schedule(stepping.start, hundredths(12), stepping.end);
    std::vector<double> seen;
    FlowState state{start};
    Progress progress;
    for (bool is_new = true, has_ended = false; !has_ended; is_new = false) {
      Simulation run(flow, state, stepping, progress);
      Observers observers(run, flow, domain, [](const std::string&) {});
      observers.add(
          schedule, [&](Sample& now) { seen.push_back(now.time()); }, is_new);
      observers.observe();
      for (int step = 0; step < 3 && !run.finished(); ++step) {
        run.step();
        observers.observe();
      }
      has_ended = run.finished();
      progress = restore(saved_numbers(observers.progress()), state);
      state = run.state_at(run.time());
    }
    EXPECT_EQ(seen, schedule.times()) << "in trial " << trial;
  }
}

TEST(Observers, RememberTheWorstResolutionAcrossARestart) {
  const Domain domain = test::quick({{16, 16}});
  const Flow flow{.viscosity = 1};
  const Stepping stepping{.end = 2};
  FlowState state{domain.sample([](double x, double y) { return std::cos(5 * x) + std::cos(y); })};
  Simulation first(flow, state, stepping);
  Observers before(first, flow, domain, {});
  before.observe();
  first.advance_to(1);

  const Simulation second(flow, first.vorticity(), stepping,
                          restore(saved_numbers(before.progress()), state));
  std::string told;
  Observers after(second, flow, domain, [&](const std::string& text) { told += text; });
  after.observe();
  after.report();
  EXPECT_NE(told.find("at t = 0: the highest tenth of the wavenumbers holds 50%"),
            std::string::npos)
      << told;
}

}  // namespace
}  // namespace ierk
