// A small ARKStep application, as a user of the plugin would have one.
#pragma once

#include <gmock/gmock.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunlinsol/sunlinsol_spgmr.h>
#include <sunmatrix/sunmatrix_dense.h>

#include <cmath>
#include <functional>
#include <ierk/extension.hpp>
#include <numbers>

#include "larger.hpp"

namespace ierk::test {

using State = std::vector<double>;
using Term = std::function<State(double, const State&)>;

inline State values_of(N_Vector v) {
  return {N_VGetArrayPointer(v), N_VGetArrayPointer(v) + N_VGetLength(v)};
}

inline double distance(const State& a, const State& b) {
  double largest = 0;
  for (std::size_t i = 0; i < a.size(); ++i) largest = larger(largest, std::abs(a[i] - b.at(i)));
  return largest;
}

struct Problem {
  Term explicit_term;
  Term implicit_term;
  State initial;
  double start = 0;
};

enum class Solver { dense, gmres, none };

class Host {
 public:
  explicit Host(Problem given, Solver kind = Solver::dense)
      : problem(std::move(given)), time(problem.start) {
    SUNContext created = nullptr;
    SUNContext_Create(SUN_COMM_NULL, &created);
    context.reset(created);
    SUNContext_ClearErrHandlers(created);
    SUNContext_PushErrHandler(created, record, this);
    y = vector(problem.initial);
    owner.reset(ARKStepCreate(problem.explicit_term ? explicit_rhs : nullptr,
                              problem.implicit_term ? implicit_rhs : nullptr, time, y.get(),
                              created));
    mem = owner.get();
    ARKodeSetUserData(mem, this);
    ARKodeSetMaxNumSteps(mem, 200000);
    if (kind == Solver::none || !problem.implicit_term) return;
    const sunindextype n = N_VGetLength(y.get());
    if (kind == Solver::dense) matrix.reset(SUNDenseMatrix(n, n, created));
    solver.reset(kind == Solver::dense
                     ? SUNLinSol_Dense(y.get(), matrix.get(), created)
                     : SUNLinSol_SPGMR(y.get(), SUN_PREC_NONE, static_cast<int>(n), created));
    ARKodeSetLinearSolver(mem, solver.get(), matrix.get());
    ARKodeSetMaxNonlinIters(mem, 20);
  }

  [[nodiscard]] Owned<N_Vector> vector(const State& values) const {
    Owned<N_Vector> v(N_VNew_Serial(std::ssize(values), context.get()));
    std::copy(values.begin(), values.end(), N_VGetArrayPointer(v.get()));
    return v;
  }

  void use(const std::string& method) const {
    ASSERT_EQ(IERKSetMethod(mem, method.c_str()), 0) << errors;
  }

  void attach(IERKStrategy strategy, double max_step,
              const std::vector<std::pair<IERKParameter, double>>& parameters = {}) {
    SUNAdaptController created = nullptr;
    ASSERT_EQ(IERKCreateController(strategy, 1e-4, max_step, context.get(), &created), 0);
    for (const auto& [key, value] : parameters) {
      EXPECT_EQ(IERKSetControllerParameter(created, key, value), 0);
    }
    EXPECT_EQ(IERKAttachController(mem, created), 0) << errors;
    controller.reset(created);
  }

  int evolve(double to, int task = ARK_NORMAL) {
    return ARKodeEvolve(mem, to, y.get(), &time, task);
  }

  /// Steps to exactly `end`, and returns the time after each step.
  State march(
      double end, const std::function<void()>& after_step = [] {}) {
    State times;
    ARKodeSetStopTime(mem, end);
    for (int flag = 0; flag == 0 && times.size() < 200000;) {
      flag = evolve(end, ARK_ONE_STEP);
      EXPECT_GE(flag, 0) << errors;
      times.push_back(time);
      after_step();
    }
    EXPECT_EQ(time, end);
    return times;
  }

  [[nodiscard]] State state() const { return values_of(y.get()); }

  [[nodiscard]] long count(int (*getter)(void*, long*)) const {
    long value = 0;
    getter(mem, &value);
    return value;
  }

  [[nodiscard]] IERKControllerStats stats() const {
    IERKControllerStats value{};
    IERKGetControllerStats(controller.get(), &value);
    return value;
  }

  static int explicit_rhs(double t, N_Vector in, N_Vector out, void* self) {
    ++static_cast<Host*>(self)->explicit_calls;
    return call(static_cast<Host*>(self)->problem.explicit_term, t, in, out);
  }
  static int implicit_rhs(double t, N_Vector in, N_Vector out, void* self) {
    return call(static_cast<Host*>(self)->problem.implicit_term, t, in, out);
  }

  Problem problem;
  double time;
  std::string errors;
  long explicit_calls = 0;
  Owned<SUNContext> context;
  Owned<N_Vector> y;
  std::unique_ptr<_generic_SUNMatrix, void (*)(SUNMatrix)> matrix{nullptr, SUNMatDestroy};
  Owned<SUNLinearSolver> solver;
  Owned<SUNAdaptController> controller;
  Owned<void*> owner;
  void* mem = nullptr;

 private:
  static int call(const Term& term, double t, N_Vector in, N_Vector out) {
    const State result = term(t, values_of(in));
    std::copy(result.begin(), result.end(), N_VGetArrayPointer(out));
    return 0;
  }
  static void record(int, const char*, const char*, const char* message, SUNErrCode, void* self,
                     SUNContext) {
    static_cast<Host*>(self)->errors += std::string(message) + "\n";
  }
};

/// What the logger is told while `work` runs.
inline std::string warnings_of(const std::function<void()>& work) {
  testing::internal::CaptureStdout();
  work();
  return testing::internal::GetCapturedStdout();
}

/// The amplitude of the paper's one-pulse example, forced on the implicit side.
inline double pulse_forcing(double t) {
  const double phase = std::fmod(t, 40);
  return phase > 20 ? std::pow(std::sin(std::numbers::pi * (phase - 20) / 10), 2) : 0;
}

inline double pulse_solution(double t) {
  const double quiet = 0.6122455673550935 * std::exp(-t / 2);
  if (t <= 20) return quiet;
  const double s = t - 20;
  const double w = std::numbers::pi / 5;
  return quiet - std::expm1(-s / 2) -
         (std::cos(w * s) / 2 + w * std::sin(w * s) - std::exp(-s / 2) / 2) / (0.5 + 2 * w * w);
}

inline Problem pulse() {
  return {[](double, const State&) { return State{0}; },
          [](double t, const State& y) { return State{pulse_forcing(t) - y[0] / 2}; },
          {pulse_solution(0)}};
}

/// A nonlinear explicit term that does not commute with the linear one, forced so that the
/// solution is `circle_solution`.
inline State circle_solution(double t) { return {std::cos(t), std::sin(t)}; }
inline const State circle_symbol{-1, -3};

inline Problem circle(double start = 0) {
  const auto unforced = [](double, const State& y) {
    return State{y[0] * y[1], y[1] - y[0] * y[0]};
  };
  const auto linear = [](double, const State& y) {
    return State{circle_symbol[0] * y[0], circle_symbol[1] * y[1]};
  };
  const auto forced = [=](double t, const State& y) {
    const State e = circle_solution(t);
    State result = unforced(t, y);
    for (int i = 0; i < 2; ++i) {
      result[i] += (i == 0 ? -e[1] : e[0]) - unforced(t, e)[i] - linear(t, e)[i];
    }
    return result;
  };
  return {forced, linear, circle_solution(start), start};
}

inline double circle_error(const Host& host) {
  return distance(host.state(), circle_solution(host.time));
}

}  // namespace ierk::test
