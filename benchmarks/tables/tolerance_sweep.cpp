// Solves one problem with each Butcher table at a range of tolerances, and prints the error and
// the work of each run as CSV. Without an argument it prints SUNDIALS' release and the problems.
#include <arkode/arkode_erkstep.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_band.h>

#include <algorithm>
#include <cmath>
#include <ierk/ierk.hpp>
#include <iostream>
#include <map>

#include "problems.hpp"

namespace ierk::benchmark {
namespace {

constexpr int output_count = 20;

const std::map<std::string, std::pair<const char*, const char*>> arkode_pairs{
    {"ARK324", {"ARKODE_ARK324L2SA_DIRK_4_2_3", "ARKODE_ARK324L2SA_ERK_4_2_3"}},
    {"ARK436", {"ARKODE_ARK436L2SA_DIRK_6_3_4", "ARKODE_ARK436L2SA_ERK_6_3_4"}},
    {"ARK437", {"ARKODE_ARK437L2SA_DIRK_7_3_4", "ARKODE_ARK437L2SA_ERK_7_3_4"}},
    {"ARK548", {"ARKODE_ARK548L2SA_DIRK_8_4_5", "ARKODE_ARK548L2SA_ERK_8_4_5"}},
    {"ARK548b", {"ARKODE_ARK548L2SAb_DIRK_8_4_5", "ARKODE_ARK548L2SAb_ERK_8_4_5"}}};

void require_success(int flag) {
  if (flag != 0) throw std::runtime_error("ARKODE refused a setting: " + std::to_string(flag));
}

enum class Outputs { end_time, interpolated, stop_times };

/// One integration of a problem, which counts its work.
class Run {
 public:
  /// The method "explicit" is Verner's of order 6 in ERKStep, on the sum of the two terms.
  Run(const Problem& problem, const std::string& method, double tolerance) : problem_(problem) {
    SUNContext context = nullptr;
    require_success(SUNContext_Create(SUN_COMM_NULL, &context));
    context_.reset(context);
    SUNContext_ClearErrHandlers(context);  // A loose tolerance may fail, which the sweep records.
    const auto size = static_cast<sunindextype>(problem.initial.size());
    y_.reset(N_VNew_Serial(size, context));
    std::ranges::copy(problem.initial, N_VGetArrayPointer(y_.get()));
    const bool is_split = method != "explicit";
    arkode_.reset(is_split ? ARKStepCreate(explicit_rhs, implicit_rhs, 0, y_.get(), context)
                           : ERKStepCreate(whole_rhs, 0, y_.get(), context));
    void* memory = arkode_.get();
    require_success(ARKodeSetUserData(memory, this));
    require_success(ARKodeSStolerances(memory, tolerance, tolerance));
    require_success(ARKodeSetMaxNumSteps(memory, 1000000));
    // With the default of 7, ARK548b gives up in its first steps on the stiffest problem.
    require_success(ARKodeSetMaxErrTestFails(memory, 50));
    // This ends a run whose solution blows up at a loose tolerance.
    if (is_split) require_success(ARKodeSetMinStep(memory, 1e-12 * problem.end));
    if (!is_split) {
      require_success(ERKStepSetTableNum(memory, ARKODE_VERNER_8_5_6));
      return;
    }
    matrix_.reset(SUNBandMatrix(size, problem.half_bandwidth, problem.half_bandwidth, context));
    solver_.reset(SUNLinSol_Band(y_.get(), matrix_.get(), context));
    require_success(ARKodeSetLinearSolver(memory, solver_.get(), matrix_.get()));
    require_success(ARKodeSetJacFn(memory, jacobian));
    if (problem.is_linear) require_success(ARKodeSetLinear(memory, 0));
    const auto pair = arkode_pairs.find(method);
    require_success(pair == arkode_pairs.end()
                        ? IERKSetMethod(memory, method.c_str())
                        : ARKStepSetTableName(memory, pair->second.first, pair->second.second));
  }

  /// The states at equally spaced times, or none if ARKODE fails.
  std::vector<State> solve(Outputs outputs) {
    std::vector<State> states;
    for (int k = outputs == Outputs::end_time ? output_count : 1; k <= output_count; ++k) {
      const double next = k == output_count ? problem_.end : problem_.end * k / output_count;
      ARKodeSetStopTime(arkode_.get(), outputs == Outputs::stop_times ? next : problem_.end);
      double time = 0;
      if (ARKodeEvolve(arkode_.get(), next, y_.get(), &time, ARK_NORMAL) < 0) return {};
      const double* y = N_VGetArrayPointer(y_.get());
      states.emplace_back(y, y + problem_.initial.size());
    }
    return states;
  }

  /// Each of Newton's iterations is one linear solve.
  [[nodiscard]] long solves() const {
    long count = 0;
    require_success(ARKodeGetNumNonlinSolvIters(arkode_.get(), &count));
    return count;
  }

  long explicit_calls = 0;
  long implicit_calls = 0;

 private:
  static int explicit_rhs(double t, N_Vector y, N_Vector f, void* data) {
    Run& run = *static_cast<Run*>(data);
    ++run.explicit_calls;
    run.problem_.explicit_term(t, N_VGetArrayPointer(y), N_VGetArrayPointer(f));
    return 0;
  }

  static int implicit_rhs(double t, N_Vector y, N_Vector f, void* data) {
    Run& run = *static_cast<Run*>(data);
    ++run.implicit_calls;
    run.problem_.implicit_term(t, N_VGetArrayPointer(y), N_VGetArrayPointer(f));
    return 0;
  }

  static int whole_rhs(double t, N_Vector y, N_Vector f, void* data) {
    const Owned<N_Vector> stiff(N_VClone(y));
    explicit_rhs(t, y, f, data);
    implicit_rhs(t, y, stiff.get(), data);
    N_VLinearSum(1, f, 1, stiff.get(), f);
    return 0;
  }

  /// No implicit term is more than quadratic, so central differences give its exact Jacobian.
  /// They stand in for a formula, and do not count as evaluations.
  static int jacobian(double t, N_Vector y, N_Vector /*f*/, SUNMatrix matrix, void* data,
                      N_Vector /*work1*/, N_Vector /*work2*/, N_Vector /*work3*/) {
    const Problem& problem = static_cast<Run*>(data)->problem_;
    const int size = static_cast<int>(problem.initial.size());
    const int half = problem.half_bandwidth;
    for (int first = 0; first <= 2 * half; ++first) {
      const auto shifted_term = [&](double shift) {
        State state(N_VGetArrayPointer(y), N_VGetArrayPointer(y) + size);
        for (int j = first; j < size; j += 2 * half + 1) state[j] += shift;
        State term(size);
        problem.implicit_term(t, state.data(), term.data());
        return term;
      };
      const State above = shifted_term(0.5);
      const State below = shifted_term(-0.5);
      for (int j = first; j < size; j += 2 * half + 1) {
        for (int i = std::max(0, j - half); i <= std::min(size - 1, j + half); ++i)
          SUNBandMatrix_Column(matrix, j)[i - j] = above[i] - below[i];
      }
    }
    return 0;
  }

  const Problem& problem_;
  Owned<SUNContext> context_;
  Owned<N_Vector> y_;
  std::unique_ptr<_generic_SUNMatrix, void (*)(SUNMatrix)> matrix_{nullptr, SUNMatDestroy};
  Owned<SUNLinearSolver> solver_;
  Owned<void*> arkode_;
};

/// The largest relative L2 error of the states, which belong to the reference's last times.
double largest_error(const std::vector<State>& states, const std::vector<State>& reference) {
  double largest = states.empty() ? HUGE_VAL : 0;
  for (std::size_t k = 0; k < states.size(); ++k) {
    const State& exact = reference.at(reference.size() - states.size() + k);
    double difference = 0;
    double size = 0;
    for (std::size_t i = 0; i < exact.size(); ++i) {
      difference += std::pow(states[k][i] - exact[i], 2);
      size += exact[i] * exact[i];
    }
    largest = std::isnan(difference) ? HUGE_VAL : std::max(largest, std::sqrt(difference / size));
  }
  return largest;
}

double print_run(const Problem& problem, const std::string& method, Outputs outputs,
                 double tolerance, const std::vector<State>& reference) {
  Run run(problem, method, tolerance);
  const double error = largest_error(run.solve(outputs), reference);
  const char* kind = outputs == Outputs::end_time       ? "end"
                     : outputs == Outputs::interpolated ? "outputs"
                                                        : "check";
  std::cout << method << ',' << kind << ',' << tolerance << ',' << error << ','
            << run.explicit_calls + run.implicit_calls << ',' << run.explicit_calls << ','
            << run.solves() << '\n';
  return error;
}

void sweep(const Problem& problem) {
  const auto reference = Run(problem, "explicit", 1e-13).solve(Outputs::stop_times);
  if (reference.empty()) throw std::runtime_error("The reference failed on " + problem.name);
  std::cout << "method,kind,tolerance,error,evaluations,explicit evaluations,solves\n";
  // A second method must converge to the reference.
  for (const double tolerance : {1e-9, 1e-10, 1e-11, 1e-12, 1e-13}) {
    if (print_run(problem, "ARK548b", Outputs::stop_times, tolerance, reference) < 1e-10) break;
  }
  std::vector<std::string> methods{"ierk411-opt", "ierk49-opt"};
  for (const auto& pair : arkode_pairs) methods.push_back(pair.first);
  for (const std::string& method : methods) {
    for (const Outputs outputs : {Outputs::end_time, Outputs::interpolated}) {
      // The tolerance falls from 0.1, four times a decade, until four runs in a row are under 1e-8.
      for (int k = 4, accurate_runs = 0; k <= 56 && accurate_runs < 4; ++k) {
        const double error = print_run(problem, method, outputs, std::pow(10, -k / 4.0), reference);
        accurate_runs = error < 1e-8 ? accurate_runs + 1 : 0;
      }
    }
  }
}

}  // namespace
}  // namespace ierk::benchmark

int main(int argc, char** argv) try {
  const auto problems = ierk::benchmark::standard_problems();
  if (argc == 1) {
    std::cout << SUNDIALS_VERSION << '\n';
    for (const auto& problem : problems) std::cout << problem.name << '\n';
    return 0;
  }
  const auto problem = std::ranges::find(problems, argv[1], &ierk::benchmark::Problem::name);
  if (problem == problems.end())
    throw ierk::BadInput(std::string("No problem is named ") + argv[1]);
  ierk::benchmark::sweep(*problem);
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
