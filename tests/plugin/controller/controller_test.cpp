// The strategies inside ARKODE, against the reference data and the paper's algorithm written
// plainly.
#include <fstream>
#include <numeric>
#include <random>
#include <sstream>

#include "host.hpp"

namespace ierk::test {
namespace {

constexpr double square_norm_of_sine = 2 * std::numbers::pi * std::numbers::pi;

TEST(Controller, GivesEveryRowOfTheReferenceTable) {
  std::ifstream file(IERK_SOURCE_DIR "/examples/data/paper-tables.csv");
  std::string line;
  std::getline(file, line);
  int rows = 0;
  for (; std::getline(file, line); ++rows) {
    std::vector<std::string> cell;
    std::istringstream cells(line);
    for (std::string text; std::getline(cells, text, ',');) cell.push_back(text);
    for (const double exact_solves : {0, 1}) {
      SCOPED_TRACE(line + (exact_solves == 1 ? " exact" : " inexact"));
      Host host(pulse(), Solver::dense);
      ARKodeSetLinear(host.mem, 0);
      ARKodeSetJacFn(host.mem, [](double, N_Vector, N_Vector, SUNMatrix j, void*, N_Vector,
                                  N_Vector, N_Vector) {
        SM_ELEMENT_D(j, 0, 0) = -0.5;
        return 0;
      });
      host.use(cell[1]);
      host.attach(cell[2] == "ats" ? IERK_ATS : (cell[2] == "ats-ld" ? IERK_ATS_LD : IERK_ATS_LDLB),
                  std::stod(cell[3]),
                  {{IERK_CELL_VOLUME, square_norm_of_sine}, {IERK_EXACT_SOLVES, exact_solves}});
      double error = 0;
      host.march(40, [&] {
        error = larger(error, std::abs(host.state()[0] / pulse_solution(host.time) - 1));
      });
      EXPECT_NEAR(error / std::stod(cell[5]), 1, 1e-4);
      EXPECT_EQ(host.count(ARKodeGetNumSteps), std::stol(cell[6]));
      EXPECT_EQ(host.count(ARKodeGetNumErrTestFails), std::stol(cell[7]));
      EXPECT_EQ(host.stats().backtracks, std::stol(cell[7]));
    }
  }
  EXPECT_EQ(rows, 39);
}

struct Settings {
  double max_step, sensitivity, growth, delay, variance, threshold, application_limit;
};

/// The paper's second algorithm with IMEX Euler on the pulse. Returns the times.
State plain_ldlb(const Settings& s, double end) {
  State times;
  State window;
  double y = pulse_solution(0);
  double t = 0;
  double step = 1e-4;
  double previous = HUGE_VAL;
  while (t < end - 1e-12) {
    step = std::min({step, end - t, s.application_limit});
    const double next = (y + step * pulse_forcing(t + step)) / (1 + step / 2);
    const double rate = std::abs(next - y) / step;
    const double adapted = std::min(
        std::max(1e-4, s.max_step / std::sqrt(1 + s.sensitivity * rate * rate)), s.growth * step);
    if (rate > previous) window.clear();
    if (rate > s.threshold * previous && step > 1e-4) {
      step = std::max(1e-4, step / s.threshold);
      continue;
    }
    times.push_back(t += step);
    if (rate > previous) {
      step = adapted;
    } else if (window.push_back(rate); static_cast<double>(window.size()) == s.delay) {
      const double mean = std::accumulate(window.begin(), window.end(), 0.0) / s.delay;
      double sum = 0;
      for (const double r : window) sum += (r - mean) * (r - mean);
      if (sum / (s.delay - 1) < s.variance) step = adapted;
      window.clear();
    }
    y = next;
    previous = rate;
  }
  return times;
}

TEST(Controller, FollowsThePlainAlgorithmAtRandomParameters) {
  std::mt19937 random(7);
  const auto pick = [&](double low, double high) {
    return std::uniform_real_distribution(low, high)(random);
  };
  long backtracks = 0;
  for (int trial = 0; trial < 20; ++trial) {
    const Settings s{pick(0.2, 1),
                     pick(10, 2000),
                     pick(1.5, 30),
                     std::floor(pick(2, 8)),
                     std::pow(10, pick(-8, -2)),
                     pick(2, 20),
                     trial % 2 == 0 ? 100 : pick(0.05, 0.2)};
    Host host(pulse());
    host.use("euler");
    ARKodeSStolerances(host.mem, 1e-8, 1e-12);
    host.attach(IERK_ATS_LDLB, s.max_step,
                {{IERK_SENSITIVITY, s.sensitivity},
                 {IERK_MAX_GROWTH, s.growth},
                 {IERK_DELAY, s.delay},
                 {IERK_VARIANCE_TOLERANCE, s.variance},
                 {IERK_BACKTRACK_THRESHOLD, s.threshold}});
    ARKodeSetMaxStep(host.mem, s.application_limit);
    const State times = host.march(22);
    const State expected = plain_ldlb(s, 22);
    ASSERT_EQ(times.size(), expected.size()) << trial;
    EXPECT_LT(distance(times, expected), 1e-4) << trial;  // ARKODE drops changes under a millionth
    backtracks += host.stats().backtracks;
  }
  EXPECT_GT(backtracks, 20);
}

TEST(Controller, GrowsItsStepAtRestAndInASteadyState) {
  for (const double level : {0.0, 1e-30, 1.0 / 3, 1e12}) {
    for (const double exact_solves : {0, 1}) {
      Host host({[=](double, const State&) {
                   return State{0.7 * level, 1e3 * level};
                 },
                 [](double, const State& y) {
                   return State{-0.7 * y[0], -1e3 * y[1]};
                 },
                 {level, level}});
      if (exact_solves == 1) ARKodeSetLinear(host.mem, 0);
      host.use("ierk47-opt");
      host.attach(IERK_ATS_LDLB, 1,
                  {{IERK_EXACT_SOLVES, exact_solves}, {IERK_CELL_VOLUME, level > 1 ? 1e-24 : 1}});
      EXPECT_LT(host.march(500).size(), 550) << level;
      EXPECT_EQ(host.stats().backtracks, 0) << level;
      EXPECT_LE(distance(host.state(), {level, level}), 1e-13 * level);
    }
  }
}

TEST(Controller, SettlesIntoAStiffSteadyStateDespiteInexactSolves) {
  for (const Solver solver : {Solver::dense, Solver::gmres}) {
    Host host({[](double, const State& y) { return State(y.size(), 1); },
               [](double, State y) {
                 for (std::size_t i = 0; i < y.size(); ++i)
                   y[i] *= -std::pow(10, i) * (1 + y[i] * y[i]);
                 return y;
               },
               State(5, 0)},
              solver);
    host.use("ierk47-opt");
    host.attach(IERK_ATS_LDLB, 1);
    host.march(50);
    const long backtracks = host.stats().backtracks;
    EXPECT_LT(host.march(1050).size(), 1050);
    EXPECT_LE(host.stats().backtracks, backtracks + 2);
    EXPECT_NEAR(host.state()[0], 0.6823278038280193, 1e-6);  // y + y^3 = 1
  }
}

TEST(Controller, LeavesRestWhenAForceStarts) {
  for (const IERKStrategy strategy : {IERK_ATS, IERK_ATS_LDLB}) {
    Problem problem = pulse();
    problem.initial = {0};
    Host host(problem);
    host.use("ierk47-opt");
    ARKodeSStolerances(host.mem, 1e-9, 1e-12);
    host.attach(strategy, 0.5);
    host.march(30);
    EXPECT_NEAR(host.state()[0], pulse_solution(30) - pulse_solution(0) * std::exp(-15), 1e-6);
    EXPECT_EQ(host.stats().backtracks > 0, strategy == IERK_ATS_LDLB);
  }
}

TEST(Controller, KeepsNewtonAndKrylovSolvesAccurate) {
  // y_i' = -k_i y_i^3, all implicit. The plain answer takes the same steps with tight solves.
  const Problem problem{[](double, const State& y) { return State(y.size()); },
                        [](double, State y) {
                          for (std::size_t i = 0; i < y.size(); ++i) {
                            y[i] *= -std::pow(3, i) * y[i] * y[i];
                          }
                          return y;
                        },
                        State(6, 1)};
  for (const Solver solver : {Solver::dense, Solver::gmres}) {
    for (const double tolerance : {1e-6, 1e-10}) {
      Host host(problem, solver);
      host.use("ierk47-opt");
      host.attach(IERK_ATS_LDLB, 0.5);
      ARKodeSStolerances(host.mem, tolerance, tolerance / 100);
      Host plain(problem);
      plain.use("ierk47-opt");
      ARKodeSStolerances(plain.mem, 1e-13, 1e-15);
      for (const double time : host.march(5)) {
        ARKodeSetFixedStep(plain.mem, time - plain.time);
        ASSERT_GE(plain.evolve(10, ARK_ONE_STEP), 0);
      }
      EXPECT_LT(distance(host.state(), plain.state()), 10 * tolerance);
      EXPECT_NEAR(host.state()[5], 1 / std::sqrt(1 + 2 * 243 * 5), 1e-5);
    }
  }
}

TEST(Controller, ResumesFromItsHistory) {
  const auto start = [](Host& host) {
    host.use("ierk35");
    ARKodeSStolerances(host.mem, 1e-9, 1e-12);
    host.attach(IERK_ATS_LDLB, 0.5);
  };
  Host first(pulse());
  start(first);
  for (int i = 0; i < 38; ++i) first.evolve(22, ARK_ONE_STEP);
  std::array<double, IERK_HISTORY_LENGTH> history{};
  double step = 0;
  IERKGetControllerHistory(first.controller.get(), history.data());
  ARKodeGetCurrentStep(first.mem, &step);

  Problem rest = pulse();
  rest.start = first.time;
  rest.initial = first.state();
  Host second(rest);
  start(second);
  ASSERT_EQ(IERKSetControllerHistory(second.mem, history.data(), step), 0);
  const State expected = first.march(22);
  const State times = second.march(22);
  ASSERT_EQ(times.size(), expected.size());
  EXPECT_LT(distance(times, expected), 1e-5);
}

}  // namespace
}  // namespace ierk::test
