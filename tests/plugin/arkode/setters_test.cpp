// Under any of ARKODE's settings, made at any moment, our table is about as right as its own.
#include "arkode/setters.hpp"

#include "internals.hpp"

namespace ierk::test {
namespace {

enum class Moment { before_method, after_method, mid_run };
struct SetterCall {
  const Setter* setter;
  Moment moment;
};

/// In the norm of ARKODE's error test, where 1 is the tolerance.
double weighted_error(const State& y, const State& exact) {
  double sum = 0;
  for (std::size_t i = 0; i < y.size(); ++i)
    sum += std::pow((y[i] - exact[i]) / (1 + std::abs(exact[i])), 2);
  return std::sqrt(sum / static_cast<double>(y.size())) / setters_tolerance;
}

/// A Brusselator whose third unknown relaxes to an input that changes between calls. Its implicit
/// part is linear, or nonlinear, or the whole right-hand side.
class Kinetics {
 public:
  static constexpr int kinds = 3;

  explicit Kinetics(int kind) : kind_(kind) {
    Host host(problem());
    ARKodeSStolerances(host.mem, 1e-11, 1e-11);
    for (int call = 0; call < calls_; ++call) {
      ARKodeReset(host.mem, host.time, host.y.get());
      advance(host, call);
      reference_.push_back(host.state());
    }
  }

  /// The worst error in tolerances, or nothing if ARKodeEvolve fails. Null takes ARKODE's table.
  std::optional<double> error(const char* method, const std::vector<SetterCall>& calls,
                              unsigned seed) {
    ConfiguredHost configured(problem(), seed);
    configured.is_linear = kind_ == 0 && configured.uses_newton;
    Host& host = configured.host;
    const auto make_calls = [&](Moment moment) {
      for (const SetterCall& call : calls) {
        if (call.moment == moment) call.setter->apply(host.mem, configured);
      }
    };
    ARKodeSStolerances(host.mem, setters_tolerance, setters_tolerance);
    make_calls(Moment::before_method);
    if (method != nullptr) host.use(method);
    make_calls(Moment::after_method);
    const bool drops_method = std::ranges::any_of(calls, [](const SetterCall& call) {
      return call.setter->name == "Order" && call.moment != Moment::before_method;
    });
    double worst = 0;
    for (int call = 0; call < calls_; ++call) {
      if (call == 1) make_calls(Moment::mid_run);
      // ARKODE's own implicit tables start a step from the last evaluation, whatever has changed.
      if ((method == nullptr || drops_method) && call > 0)
        ARKodeReset(host.mem, host.time, host.y.get());
      if (advance(host, call) < 0) return complaint = host.errors, std::nullopt;
      worst = larger(worst, weighted_error(host.state(), reference_[call]));
    }
    return worst;
  }

  std::string complaint;

 private:
  Problem problem() {
    const Term slow = [this](double, const State& y) {
      const double reaction = y[2] * y[0] - y[1] * y[0] * y[0];
      return State{1 - y[0] - reaction, reaction, kind_ == 0 ? -y[2] * y[0] : 0};
    };
    const Term fast = [this, slow](double t, const State& y) {
      State rates = kind_ == 2 ? slow(t, y) : State(3);
      rates[2] = 100 * (input_ - y[2]) - (kind_ == 0 ? 0 : y[2] * y[0]);
      return rates;
    };
    return {kind_ == 2 ? Term() : slow, fast, {1.2, 3.1, 3}};
  }

  int advance(Host& host, int call) {
    input_ = call == 2 ? 3.1 : 3;
    const double end = 0.5 * (call + 1);
    ARKodeSetStopTime(host.mem, end);
    return host.evolve(end);
  }

  static constexpr int calls_ = 3;
  int kind_;
  double input_ = 0;
  std::vector<State> reference_;
};

class Setters : public testing::Test {
 protected:
  void compare(const std::vector<SetterCall>& calls, unsigned seed, const char* method) {
    std::string story = concat(method, ", seed ", seed, ':');
    std::vector<SetterCall> own_calls;
    for (const SetterCall& call : calls) {
      if (call.moment == Moment::mid_run && !call.setter->works_in_mid_run) return;
      story += concat(' ', call.setter->name, '@', static_cast<int>(call.moment));
      // In mid-run, this call leaves ARKODE by itself without tables.
      if (call.moment != Moment::mid_run || call.setter->name != "Order") own_calls.push_back(call);
    }
    Kinetics& problem = problems_[seed % Kinetics::kinds];
    std::optional<double> own;
    std::optional<double> ours;
    warnings_of([&] {
      own = problem.error(nullptr, own_calls, seed);
      if (own) ours = problem.error(method, calls, seed);
    });
    if (!own || !(*own < 30)) return;  // these settings spoil any table
    ++comparisons;
    ASSERT_TRUE(ours) << story << '\n' << problem.complaint;
    EXPECT_LT(*ours, std::max(50.0, 3 * *own)) << story;
  }

  const std::vector<Setter> setters = all_setters();
  int comparisons = 0;

 private:
  std::array<Kinetics, Kinetics::kinds> problems_{Kinetics(0), Kinetics(1), Kinetics(2)};
};

TEST_F(Setters, EachAloneKeepsTheAccuracyOfArkodesOwnTable) {
  unsigned seed = 0;
  for (const Setter& setter : setters) {
    for (const Moment moment : {Moment::before_method, Moment::after_method, Moment::mid_run}) {
      for (int kind = 0; kind < Kinetics::kinds; ++kind)
        compare({{&setter, moment}}, seed++, "ierk411-opt");
    }
  }
  EXPECT_GT(comparisons, 7 * std::ssize(setters));
}

TEST_F(Setters, SoDoRandomCombinations) {
  for (unsigned seed = 0; seed < 150; ++seed) {
    std::mt19937 random(seed);
    std::vector<SetterCall> calls(2 + random() % 9);
    for (SetterCall& call : calls) {
      call.setter = &setters[random() % setters.size()];
      call.moment = static_cast<Moment>(random() % (call.setter->works_in_mid_run ? 3 : 2));
    }
    compare(calls, seed, seed % 4 == 0 ? "ierk49-opt" : "ierk411-opt");
  }
  EXPECT_GT(comparisons, 120);
}

}  // namespace
}  // namespace ierk::test
