// ARKODE's and ARKStep's public setters, each with values that leave the equation as it is.
// Relaxation and adjoints are missing, since ARKODE refuses them with these tables or problems.
#pragma once

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/lsan_interface.h>
#endif

#include <arkode/arkode_bandpre.h>
#include <sunadaptcontroller/sunadaptcontroller_imexgus.h>
#include <sunnonlinsol/sunnonlinsol_fixedpoint.h>
#include <sunnonlinsol/sunnonlinsol_newton.h>

#include <random>

#include "arkode/vectors.hpp"
#include "host.hpp"

namespace ierk::test {

constexpr double setters_tolerance = 1e-6;

/// A host together with the objects that setters attach to it.
struct ConfiguredHost {
  /// Every seventh seed has a fixed-point iteration in place of Newton's method and a matrix.
  ConfiguredHost(const Problem& problem, unsigned seed)
      : uses_newton(seed % 7 != 6),
        host(problem, uses_newton ? Solver::dense : Solver::none),
        random(seed) {
    if (uses_newton) return;
    ARKodeSetNonlinearSolver(host.mem, keep(SUNNonlinSol_FixedPoint(host.y.get(), 0, context())));
    ARKodeSetMaxNonlinIters(host.mem, 30);
  }

  template <class Value>
  Value one_of(std::initializer_list<Value> values) {
    return std::data(values)[random() % values.size()];
  }
  template <class Handle>
  Handle keep(Handle handle) {
    kept.emplace_back(handle, Release());
    return handle;
  }
  N_Vector filled(double value) {
    return keep(host.vector(State(host.problem.initial.size(), value)).release());
  }
  [[nodiscard]] SUNContext context() const { return host.context.get(); }

  std::vector<std::shared_ptr<void>> kept;  ///< These outlive the integrator.
  bool uses_newton;
  Host host;
  std::mt19937 random;
  bool is_linear = false;
  bool has_mass_matrix = false;
  bool has_matrix = true;
};

struct Setter {
  std::string name;
  std::function<void(void* memory, ConfiguredHost&)> apply;
  bool works_in_mid_run = true;  ///< with ARKODE's own tables
};

template <class Value>
Setter plain_setter(const char* name, int (*set)(void*, Value),
                    const std::vector<std::type_identity_t<Value>>& values) {
  return {name, [=](void* m, ConfiguredHost& c) { set(m, values[c.random() % values.size()]); }};
}

inline int fixed_weights(N_Vector /*y*/, N_Vector weights, void* /*data*/) {
  N_VConst(1 / setters_tolerance, weights);
  return 0;
}

inline int idle_hook(double /*time*/, N_Vector /*y*/, void* /*data*/) { return 0; }

inline void attach_unit_mass_matrix(void* memory, ConfiguredHost& c) {
  if (!c.has_matrix || std::exchange(c.has_mass_matrix, true)) return;
  const sunindextype size = N_VGetLength(c.host.y.get());
  SUNMatrix matrix = SUNDenseMatrix(size, size, c.context());
  c.kept.emplace_back(matrix, SUNMatDestroy);
  ARKodeSetMassLinearSolver(memory, c.keep(SUNLinSol_Dense(c.host.y.get(), matrix, c.context())),
                            matrix, c.one_of({0, 1}));
  ARKodeSetMassFn(memory, [](double, SUNMatrix mass, void*, N_Vector, N_Vector, N_Vector) {
    return SUNMatZero(mass) + SUNMatScaleAddI(0, mass);
  });
}

inline void attach_krylov_solver(void* memory, ConfiguredHost& c) {
  if (!c.uses_newton || c.has_mass_matrix || !std::exchange(c.has_matrix, false)) return;
  const int side = c.one_of({SUN_PREC_NONE, SUN_PREC_LEFT});
  ARKodeSetLinearSolver(memory, c.keep(SUNLinSol_SPGMR(c.host.y.get(), side, 3, c.context())),
                        nullptr);
  if (side == SUN_PREC_LEFT) ARKBandPrecInit(memory, N_VGetLength(c.host.y.get()), 1, 1);
  ARKodeSetEpsLin(memory, 1e-3);
  ARKodeSetLSNormFactor(memory, c.one_of({0.0, 1.0}));
  ARKodeSetJacTimesRhsFn(memory, Host::implicit_rhs);
}

inline void set_residual_tolerances(void* memory, ConfiguredHost& c) {
  N_Vector tolerances = c.filled(setters_tolerance);
#ifdef __SANITIZE_ADDRESS__
  const __lsan::ScopedDisabler disabler;  // ARKODE never frees its copy of them.
#endif
  ARKodeResVtolerance(memory, tolerances);
}

#define IERK_SETTER(name, ...) plain_setter(#name, ARKodeSet##name, {__VA_ARGS__})

inline std::vector<Setter> setters_of_one_value() {
  return {
      IERK_SETTER(AdaptivityAdjustment, -1, 0),
      IERK_SETTER(Autonomous, SUNTRUE),
      IERK_SETTER(CFLFraction, 0.3),
      IERK_SETTER(DeduceImplicitRhs, SUNTRUE),
      IERK_SETTER(ErrorBias, 1.2, 3),
      IERK_SETTER(FixedStep, 0, 0.01),
      IERK_SETTER(InitStep, 1e-6, 0.01),
      IERK_SETTER(InterpolantDegree, 2, 3, 5),
      IERK_SETTER(InterpolantType, ARK_INTERP_HERMITE, ARK_INTERP_LAGRANGE, ARK_INTERP_NONE),
      IERK_SETTER(InterpolateStopTime, SUNTRUE),
      IERK_SETTER(JacEvalFrequency, 1, 500),
      IERK_SETTER(LinearSolutionScaling, SUNFALSE),
      IERK_SETTER(LSetupFrequency, -1, 1, 100),
      IERK_SETTER(MaxCFailGrowth, 0.1, 0.5),
      IERK_SETTER(MaxConvFails, 30),
      IERK_SETTER(MaxEFailGrowth, 0.1, 0.5),
      IERK_SETTER(MaxErrTestFails, 30),
      IERK_SETTER(MaxFirstGrowth, 2, 1e6),
      IERK_SETTER(MaxGrowth, 1.1, 100),
      IERK_SETTER(MaxHnilWarns, -1),
      IERK_SETTER(MaxNonlinIters, 3, 50),
      IERK_SETTER(MaxNumConstrFails, 3),
      IERK_SETTER(MaxNumSteps, -1),
      IERK_SETTER(MaxStep, 0.01, 0.1),
      IERK_SETTER(MinReduction, 0.01, 0.3),
      IERK_SETTER(MinStep, 1e-9),
      IERK_SETTER(NlsRhsFn, Host::implicit_rhs),
      IERK_SETTER(NonlinConvCoef, 1e-3, 0.1),
      IERK_SETTER(NonlinCRDown, 0.3, 0.5),
      IERK_SETTER(NonlinRDiv, 1.5, 5),
      IERK_SETTER(Order, 3, 4, 5),
      IERK_SETTER(PostprocessStageFn, idle_hook),
      IERK_SETTER(PostprocessStepFn, idle_hook),
      IERK_SETTER(PredictorMethod, 1, 2, 3),
      IERK_SETTER(SafetyFactor, 0.5, 0.96),
      IERK_SETTER(SmallNumEFails, 1, 4),
      IERK_SETTER(StagePredictFn, idle_hook),
  };
}

inline std::vector<Setter> setters_that_need_more() {
  constexpr double tolerance = setters_tolerance;
  using C = ConfiguredHost;
  return {
      {"SVtolerances",
       [=](void* m, C& c) { ARKodeSVtolerances(m, tolerance, c.filled(tolerance)); }},
      {"WFtolerances", [](void* m, C&) { ARKodeWFtolerances(m, fixed_weights); }},
      {"ResStolerance", [=](void* m, C&) { ARKodeResStolerance(m, tolerance); }},
      {"ResVtolerance", set_residual_tolerances},
      {"ResFtolerance", [](void* m, C&) { ARKodeResFtolerance(m, fixed_weights); }},
      {"Constraints", [](void* m, C& c) { ARKodeSetConstraints(m, c.filled(1)); }},
      {"FixedStepBounds",
       [](void* m, C& c) {
         ARKodeSetFixedStepBounds(m, 1, c.one_of({1.0, 1.5}));
       }},
      {"Linear",
       [](void* m, C& c) {
         c.is_linear ? ARKodeSetLinear(m, c.one_of({0, 1})) : ARKodeSetNonlinear(m);
       }},

      // A linear problem takes one iteration, so with any table it needs the matrix of its own
      // step.
      {"DeltaGammaMax",
       [](void* m, C& c) {
         ARKodeSetDeltaGammaMax(m, c.is_linear ? 1e-14 : c.one_of({0.01, 0.4}));
       }},
      {"Autonomous and DeduceImplicitRhs",
       [](void* m, C&) {
         ARKodeSetAutonomous(m, SUNTRUE), ARKodeSetDeduceImplicitRhs(m, SUNTRUE);
       }},
      {"AdaptController",
       [](void* m, C& c) {
         ARKodeSetAdaptController(m, c.keep(SUNAdaptController_ImExGus(c.context())));
       }},
      {"StabilityFn",
       [](void* m, C&) {
         ARKodeSetStabilityFn(
             m, [](N_Vector, double, double* step, void*) { return *step = 0.1, 0; }, nullptr);
       }},
      {"RootInit",
       [](void* m, C&) {
         ARKodeRootInit(
             m, 1, [](double, N_Vector y, double* g, void*) { return *g = NV_Ith_S(y, 0) + 1, 0; });
       },
       false},
      {"Reset", [](void* m, C& c) { ARKodeReset(m, c.host.time, c.host.y.get()); }},
      {"Implicit and ImEx",
       [](void* m, C& c) {
         ARKStepSetImplicit(m), c.host.problem.explicit_term ? ARKStepSetImEx(m) : 0;
       }},
      {"Newton",
       [](void* m, C& c) {
         if (!c.uses_newton) return;
         ARKodeSetNonlinearSolver(m, c.keep(SUNNonlinSol_Newton(c.host.y.get(), c.context())));
       },
       false},
      {"MassLinearSolver", attach_unit_mass_matrix, false},
      {"LinearSolver", attach_krylov_solver, false},
  };
}

inline std::vector<Setter> all_setters() {
  std::vector<Setter> setters = setters_of_one_value();
  std::ranges::move(setters_that_need_more(), std::back_inserter(setters));
#if IERK_SUNDIALS_AT_LEAST(7, 2)
  setters.insert(setters.end(),
                 {IERK_SETTER(AccumulatedErrorType, ARK_ACCUMERROR_MAX, ARK_ACCUMERROR_SUM),
                  IERK_SETTER(StepDirection, 1)});
#endif
#if IERK_SUNDIALS_AT_LEAST(7, 7)
  setters.insert(setters.end(),
                 {IERK_SETTER(AdaptControllerByName, "PID", "ImpGus", "H211"),
                  IERK_SETTER(UseCompensatedSums, SUNTRUE), IERK_SETTER(PreRhsFn, idle_hook),
                  IERK_SETTER(PreStepFn, [](double, N_Vector, long, int, void*) { return 0; }),
                  IERK_SETTER(PostStepFn, [](double, N_Vector, long, void*) { return 0; })});
#endif
  return setters;
}

#undef IERK_SETTER

}  // namespace ierk::test
