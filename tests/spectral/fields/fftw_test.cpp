// FFTW's planner and its wisdom belong to the whole process.
#include "fields/fftw.hpp"

#include <fftw3.h>

#include <atomic>
#include <thread>

#include "flows.hpp"

namespace ierk::test {
namespace {

std::string algorithm_of(const Plan& plan) {
  return std::unique_ptr<char, void (*)(void*)>(fftw_sprint_plan(plan.get()), std::free).get();
}

TEST(Fftw, AReproduciblePlanIgnoresWhatTimedOnesHaveLearnt) {
  int timed_plans_that_differ = 0;
  for (const int size : {96, 120, 128, 210, 256}) {
    fftw_forget_wisdom();
    const std::string untaught = algorithm_of(plan_line(size, -1, Planning::reproducible));
    fftw_forget_wisdom();
    if (algorithm_of(plan_line(size, -1, Planning::measure)) != untaught) ++timed_plans_that_differ;
    EXPECT_EQ(algorithm_of(plan_line(size, -1, Planning::reproducible)), untaught) << size;
  }
  if (timed_plans_that_differ == 0) GTEST_SKIP() << "timing changes no plan on this processor";
}

TEST(Fftw, APlanIsSharedForAsLongAsItIsHeld) {
  Plan plan = plan_line(77, -1, Planning::reproducible);
  EXPECT_EQ(plan_line(77, -1, Planning::reproducible), plan);
  EXPECT_NE(plan_line(77, 1, Planning::reproducible), plan);
  EXPECT_NE(plan_line(77, -1, Planning::measure), plan);
  const Plan::weak_type watched = plan;
  plan.reset();
  EXPECT_TRUE(watched.expired());
}

TEST(Fftw, AHostMayPlanOnAnotherThread) {
  fftw_make_planner_thread_safe();
  std::atomic<bool> is_done = false;
  std::thread host([&] {
    std::vector<fftw_complex> line(2048);
    for (int n = 0; !is_done; ++n) {
      fftw_destroy_plan(
          fftw_plan_dft_1d(2 + n % 2000, line.data(), line.data(), -1, FFTW_ESTIMATE));
      std::this_thread::yield();
    }
  });
  const std::string first = algorithm_of(plan_line(60, -1, Planning::reproducible));
  int others = 0;
  for (int n = 0; n < 300; ++n)
    others += algorithm_of(plan_line(60, -1, Planning::reproducible)) == first ? 0 : 1;
  is_done = true;
  host.join();
  EXPECT_EQ(others, 0);
}

}  // namespace
}  // namespace ierk::test
