// What the plugin assumes of ARKODE, one test for each. When one fails on a new release of
// SUNDIALS, its name says what has changed, and plugin/src/arkode is where to mend it.
#include <regex>

#include "arkode/integrator.hpp"
#include "arkode/settings.hpp"
#include "arkode/vectors.hpp"
#include "internals.hpp"

namespace ierk::test {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::ThrowsMessage;

TEST(ArkodeAssumption, PrintMemShowsTheSettings) {
  Host host(circle(), Solver::none);
  const IntegratorSettings fresh = read_settings(host.mem);
  EXPECT_TRUE(fresh.has_explicit_part && fresh.has_implicit_part);
  EXPECT_FALSE(fresh.fixed_step || fresh.has_stability_function || fresh.has_weight_function ||
               fresh.has_mass_matrix || fresh.has_stage_storage);
  EXPECT_TRUE(fresh.has_default_tolerances);
  EXPECT_EQ(fresh.max_step, 0);
  EXPECT_THAT(read_settings(Host(circle()).mem).newton, testing::FieldsAre(0.1, 0.3));
  EXPECT_EQ(fresh.has_plain_controller, IERK_SUNDIALS_AT_LEAST(7, 3));
  EXPECT_TRUE(fresh.awaits_set_up);

  host.solver.reset(SUNLinSol_SPGMR(host.y.get(), SUN_PREC_NONE, 2, host.context.get()));
  ARKodeSetLinearSolver(host.mem, host.solver.get(), nullptr);
  ARKodeSetMassLinearSolver(host.mem, host.solver.get(), nullptr, SUNFALSE);
  ARKodeSetOrder(host.mem, 3);
  ARKodeSetMinStep(host.mem, 0.125);
  ARKodeSetMaxStep(host.mem, 4);
  ARKodeSetFixedStep(host.mem, 0.5);
  ARKodeSStolerances(host.mem, 0.25, 1);
  ARKodeWFtolerances(host.mem, [](N_Vector, N_Vector, void*) { return 0; });
  ARKodeSetStabilityFn(
      host.mem, [](N_Vector, double, double*, void*) { return 0; }, nullptr);
  ARKodeSetSafetyFactor(host.mem, 0.75);
  ARKodeSetMaxGrowth(host.mem, 3);
  ARKodeSetMaxFirstGrowth(host.mem, 7);
  ARKodeSetMinReduction(host.mem, 0.25);
  ARKodeSetFixedStepBounds(host.mem, 0.5, 2);
  ARKodeSetSmallNumEFails(host.mem, 5);
  ARKodeSetMaxErrTestFails(host.mem, 11);
  const IntegratorSettings set = read_settings(host.mem);
  EXPECT_TRUE(set.fixed_step && set.has_stability_function && set.has_weight_function &&
              set.has_mass_matrix && !set.has_embedded_solver);
  EXPECT_THAT(set.heuristics, testing::FieldsAre(0.75, 3, 7, 0.25, 0.5, 2, 5, 11));
  EXPECT_EQ((State{1.0 * set.order, set.min_step, set.max_step, set.initial_step,
                   set.relative_tolerance}),
            (State{3, 0.125, 4, 0.5, 0.25}));
  EXPECT_FALSE(read_settings(Host({circle().explicit_term, {}, {1, 0}}).mem).has_implicit_part);
  EXPECT_FALSE(read_settings(Host({{}, circle().implicit_term, {1, 0}}).mem).has_explicit_part);
}

TEST(ArkodeAssumption, OneThatCannotBeConfirmedIsRefusedWithTheVersion) {
  const Host host(circle());
  std::string text(20000, '\0');
  FILE* file = fmemopen(text.data(), text.size() - 1, "w");
  std::fputc('\n', file);
  ARKodePrintMem(host.mem, file);
  std::fclose(file);
  EXPECT_NO_THROW(parse_settings(text));
  for (const char* word : {"hmin", "explicit stability", "user_implicit", "crdown"}) {
    EXPECT_THAT([&] { parse_settings(std::regex_replace(text, std::regex(word), "reworded")); },
                ThrowsMessage<std::exception>(HasSubstr("SUNDIALS " SUNDIALS_VERSION)))
        << word;
  }
}

TEST(ArkodeAssumption, TheSignsOfStageStorageSurviveEveryReset) {
  Host host(circle());
  ARKodeReset(host.mem, 0, host.y.get());
  ARKStepReInit(host.mem, Host::explicit_rhs, Host::implicit_rhs, 0, host.y.get());
  EXPECT_FALSE(read_settings(host.mem).has_stage_storage);
#if IERK_SUNDIALS_AT_LEAST(7, 7)
  ARKodeInit(host.mem);
#else
  host.march(1);
#endif
  EXPECT_TRUE(read_settings(host.mem).has_stage_storage);
  ARKStepReInit(host.mem, Host::explicit_rhs, Host::implicit_rhs, 0, host.y.get());
  EXPECT_TRUE(read_settings(host.mem).has_stage_storage);
}

TEST(ArkodeAssumption, TheDefaultTablesAreThoseOfItsHeader) {
  const Problem both = circle();
  for (const Problem& problem : {both, Problem{both.explicit_term, {}, both.initial},
                                 Problem{{}, both.implicit_term, both.initial}}) {
    for (int order = 2; order <= 5; ++order) {
      Host host(problem);
      ARKodeSetOrder(host.mem, order);
      const Method expected =
          default_method(order, bool(problem.implicit_term), bool(problem.explicit_term));
      host.march(0.01);
      EXPECT_EQ(method_in_use(host).implicit_part.a, expected.implicit_part.a) << order;
      EXPECT_EQ(method_in_use(host).explicit_part.a, expected.explicit_part.a) << order;
    }
  }
}

TEST(ArkodeAssumption, ItsVectorsCanBeFound) {
  Host host(circle());
  ARKodeSStolerances(host.mem, 0, 0.125);
  EXPECT_EQ(values_of(find_vectors(host.mem).last_state), host.problem.initial);
  EXPECT_EQ(integrator_context(host.mem), host.context.get());
  host.march(1);
  EXPECT_EQ(values_of(find_vectors(host.mem).last_state), host.state());
  EXPECT_EQ(values_of(error_weights(host.mem)), (State{8, 8}));
  const auto estimate = host.vector({0, 0});
  ARKodeGetEstLocalErrors(host.mem, estimate.get());
  EXPECT_GT(distance(values_of(estimate.get()), {0, 0}), 0);
  EXPECT_EQ(values_of(find_vectors(host.mem).error_estimate), values_of(estimate.get()));
}

TEST(ArkodeAssumption, ItClonesTheWeightsToMakeTheStorage) {
  struct Counter final : Watcher {
    std::optional<double> on_event(const Event& event) noexcept override {
      clones += event.call == VectorCall::clone ? 1 : 0;
      return std::nullopt;
    }
    int clones = 0;
  };
  Host host(circle(), Solver::gmres);
  set_plain_tables(host.mem, make_method("ierk49-opt"));
  const auto counter = std::make_shared<Counter>();
  watch(error_weights(host.mem), counter);
  host.march(0.1);
  EXPECT_EQ(counter->clones, 2 * 9);
}

/// Notes each moment by a letter, and rejects every first attempt.
struct Spy final : StepTest {
  explicit Spy(const Host& spied) : host(spied) {}
  double before_first_step() override { return moments += 'f', 0; }
  void before_step() override { moments += 's'; }
  bool accepts_attempt() override {
    moments += 't';
    ARKodeGetCurrentStep(host.mem, &step);
    before = values_of(find_vectors(host.mem).last_state);
    N_Vector current = nullptr;
    ARKodeGetCurrentState(host.mem, &current);
    after = values_of(current);
    N_VConst(NAN, find_vectors(host.mem).scratch);  // which ARKODE must not need
    return moments.ends_with("tt");
  }
  void on_integrator_freed() noexcept override { moments += 'x'; }

  const Host& host;
  std::string moments;
  double step = 0;
  State before;
  State after;
};

TEST(ArkodeAssumption, EachMomentShowsAsAVectorOperation) {
  Host host(circle());
  Spy spy(host);
  Integrator::of(host.mem)->set_step_test(&spy);
  EXPECT_EQ(host.evolve(0), ARK_TOO_CLOSE);
  EXPECT_EQ(spy.moments, "");
  ASSERT_EQ(host.evolve(1, ARK_ONE_STEP), 0);
  EXPECT_EQ(spy.moments, "fstt");
  EXPECT_EQ(spy.step, host.time);
  EXPECT_EQ(spy.before, host.problem.initial);
  EXPECT_EQ(spy.after, host.state());
  EXPECT_EQ(host.count(ARKodeGetNumErrTestFails), 1);

  for (int times = 0; times < 2; ++times) {
    ASSERT_EQ(ARKodeResize(host.mem, host.y.get(), 1, host.time, nullptr, nullptr), 0);
  }
  ASSERT_EQ(host.evolve(1, ARK_ONE_STEP), 0);
  host.owner.reset();
  EXPECT_EQ(spy.moments, "fsttsttx");
}

TEST(ArkodeAssumption, WriteParametersWritesTheController) {
  Host host(circle());
  host.attach(IERK_ATS, 1);
  const auto is_written = [&] {
    return printed_by([&](FILE* file) {
             ARKodeWriteParameters(host.mem, file);
           }).find("ierk ATS") != std::string::npos;
  };
  EXPECT_TRUE(is_written());
  ARKodeSetAdaptController(host.mem, nullptr);
  EXPECT_FALSE(is_written());
}

TEST(ArkodeAssumption, ItReusesALastStageOnlyIfThatIsTheResult) {
  Method method = make_method("ierk35-opt");
  for (const bool is_forbidden : {false, true}) {
    Host host(circle());
    if (is_forbidden) forbid_reuse(method);
    set_plain_tables(host.mem, method);
    ARKodeSetFixedStep(host.mem, 0.125);
    host.march(1);
    EXPECT_EQ(host.explicit_calls, is_forbidden ? 5 * 8 : 4 * 8 + 1);
  }
}

// The docs state these two, with their remedies.

TEST(ArkodeAssumption, RelaxationRefusesNegativeWeights) {
  Host host(circle());
  host.use("ierk49-opt");
  ARKodeSetRelaxFn(
      host.mem, [](N_Vector, double*, void*) { return 0; },
      [](N_Vector, N_Vector, void*) { return 0; });
  EXPECT_LT(host.evolve(1), 0);
  EXPECT_THAT(host.errors, AllOf(HasSubstr("negative"), HasSubstr("b value")));
}

TEST(ArkodeAssumption, AStepHookLeavesAStaleStageOnlyBeforeRelease77) {
  const auto after_two_steps = [](bool reset) {
    Host host({[](double, const State& y) { return State{-y[0]}; }, {}, {1}});
    set_plain_tables(host.mem, {.order = 1, .explicit_part = make_method("euler").explicit_part});
    ARKodeSetFixedStep(host.mem, 0.5);
    ARKodeSetPostprocessStepFn(host.mem, [](double, N_Vector y, void*) {
      N_VScale(4, y, y);
      return 0;
    });
    host.evolve(1, ARK_ONE_STEP);
    if (reset) ARKodeReset(host.mem, host.time, host.y.get());
    host.evolve(1, ARK_ONE_STEP);
    return host.state()[0];
  };
  EXPECT_EQ(after_two_steps(true), 4);
  EXPECT_EQ(after_two_steps(false), IERK_SUNDIALS_AT_LEAST(7, 7) ? 4 : 7);
}

}  // namespace
}  // namespace ierk::test
