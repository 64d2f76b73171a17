// Seeded sequences of the calls that make, resize, reset or re-initialise ARKStep's storage, mixed
// with ours. Each must give the right answer or a clear error; the sanitizers watch the memory.
#include <random>

#include "arkode/settings.hpp"
#include "arkode/vectors.hpp"
#include "host.hpp"

namespace ierk::test {
namespace {

/// y' = cos t - y^2 + (sin t + 2)^2 - 3 (y - sin t - 2) in every entry, with the last term implicit
/// but for its forcing.
double exact(double t) { return std::sin(t) + 2; }

Problem forced_decay() {
  return {[](double t, State y) {
            for (double& v : y) v = std::cos(t) - v * v + exact(t) * (exact(t) + 3);
            return y;
          },
          [](double, State y) {
            for (double& v : y) v *= -3;
            return y;
          },
          State(3, exact(0))};
}

int resize_in_place(N_Vector vector, N_Vector like, void* /*data*/) {
  const Owned<N_Vector> fresh(N_VClone(like));
  std::swap(vector->content, fresh->content);
  return 0;
}

class Sequence {
 public:
  explicit Sequence(unsigned seed) : random_(seed) {
    ARKodeSStolerances(host_.mem, 1e-7, 1e-9);
    ARKodeSetMaxStep(host_.mem, 0.005);
    use_krylov_solver();
  }

  void play(int calls) {
    for (int call = 0; call < calls && !testing::Test::HasFailure(); ++call) {
      const Call& chosen = calls_[pick(calls_.size())];
      story += std::string(chosen.name) + ' ';
      host_.errors.clear();
      if ((this->*chosen.make)() >= 0) continue;
      ASSERT_NE(chosen.refusal, nullptr) << host_.errors;
      EXPECT_THAT(host_.errors, testing::HasSubstr(chosen.refusal));
    }
    // ARKodeFree frees as many stages as the tables have, so ierk must see them once more.
    if (read_settings(host_.mem).has_stage_storage) IERKReserveStages(host_.mem, 1);
  }

  std::string story;
  int answers = 0;

 private:
  struct Call {
    const char* name;
    int (Sequence::*make)();
    const char* refusal;  ///< null if the call must succeed
  };

  std::size_t pick(std::size_t count) { return random_() % count; }
  [[nodiscard]] std::size_t size() const { return host_.state().size(); }

  int evolve() {
    const double end = host_.time + 0.05;
    ARKodeSetStopTime(host_.mem, end);
    const int flag = host_.evolve(end);
    is_set_up_ = true;
    is_resized_ = false;
    EXPECT_EQ(flag < 0, has_outdated_solver_) << host_.errors;
    if (flag < 0) {
      use_diagonal_solver();
      reinitialise();
      return flag;
    }
    ++answers;
    EXPECT_EQ(host_.time, end);
    EXPECT_LT(distance(host_.state(), State(size(), exact(end))), 2e-6);
    return flag;
  }

  void restart_from(double time, std::size_t entries) {
    host_.time = time;
    retired_.push_back(std::exchange(host_.y, host_.vector(State(entries, exact(time)))));
  }

  int reset() {
    if (is_resized_) return 0;  // ARKODE would skip the set-up that a resize needs
    restart_from(host_.time + 1, size());
    return ARKodeReset(host_.mem, host_.time, host_.y.get());
  }

  int reinitialise() {
    restart_from(0.5, size());
    is_set_up_ = false;
    return ARKStepReInit(host_.mem, Host::explicit_rhs, Host::implicit_rhs, 0.5, host_.y.get());
  }

  int resize() {
    if (!is_set_up_ || is_preallocated_) return 0;  // ARKODE would skip a set-up
    restart_from(host_.time, size() % 7 + 1);
    is_resized_ = true;
    const bool in_place = pick(2) == 0;
    const int flag = ARKodeResize(host_.mem, host_.y.get(), 1, host_.time,
                                  in_place ? resize_in_place : nullptr, nullptr);
    if (symbol_size_ > 0 && pick(2) == 0) {
      has_outdated_solver_ = size() != symbol_size_;
      ARKodeSetLinearSolver(host_.mem, host_.solver.get(), nullptr);
    } else {
      pick(2) == 0 ? use_diagonal_solver() : use_krylov_solver();
    }
    return flag;
  }

  int initialise() {
#if IERK_SUNDIALS_AT_LEAST(7, 7)
    if (!is_set_up_) {
      ARKodeInit(host_.mem);
      is_preallocated_ = true;
      return set_method();
    }
#endif
    return 0;
  }

  void attach_solver(SUNLinearSolver solver) {
    ARKodeSetLinearSolver(host_.mem, solver, nullptr);
    host_.solver.reset(solver);
    has_outdated_solver_ = false;
  }

  void use_krylov_solver() {
    attach_solver(SUNLinSol_SPGMR(host_.y.get(), SUN_PREC_NONE, 3, host_.context.get()));
    symbol_size_ = 0;
  }

  void use_diagonal_solver() {
    SUNLinearSolver solver = nullptr;
    ASSERT_EQ(IERKCreateDiagonalSolver(host_.mem, host_.vector(State(size(), -3)).get(), &solver),
              0);
    attach_solver(solver);
    symbol_size_ = size();
  }

  int set_method() {
    constexpr std::array names{"ierk35-opt", "ierk47-opt", "ierk49-opt", "ierk512-opt", "ark436"};
    const int flag = IERKSetMethod(host_.mem, names[pick(names.size())]);
    is_known_ = true;
    return flag;
  }

  int reserve() {
    is_known_ = true;
    return IERKReserveStages(host_.mem, static_cast<int>(5 + pick(8)));
  }

  /// Unless ierk sees a step begin first, ARKODE by itself would overrun its storage.
  [[nodiscard]] bool may_swap() const {
    return !read_settings(host_.mem).has_stage_storage || (is_known_ && is_set_up_);
  }

  int set_order() {
    return may_swap() ? ARKodeSetOrder(host_.mem, static_cast<int>(3 + pick(3))) : 0;
  }

  int set_table_name() {
    if (!may_swap()) return 0;
    return pick(2) == 0 ? ARKStepSetTableName(host_.mem, "ARKODE_ARK548L2SA_DIRK_8_4_5",
                                              "ARKODE_ARK548L2SA_ERK_8_4_5")
                        : ARKStepSetTableName(host_.mem, "ARKODE_ARK324L2SA_DIRK_4_2_3",
                                              "ARKODE_ARK324L2SA_ERK_4_2_3");
  }

  int attach() {
    is_known_ = true;
    if (pick(2) == 0) return IERKUseController(host_.mem, IERK_ATS_LDLB, 1e-3, 5e-3, nullptr);
    if (!host_.controller) {
      SUNAdaptController created = nullptr;
      IERKCreateController(IERK_ATS_LD, 1e-3, 5e-3, host_.context.get(), &created);
      host_.controller.reset(created);
    }
    return IERKAttachController(host_.mem, host_.controller.get());
  }

  int detach() { return IERKDetachController(host_.mem); }
  int destroy_controller() { return host_.controller.reset(), 0; }
  int replace_controller() { return ARKodeSetAdaptController(host_.mem, nullptr); }
  int set_fixed_step() { return ARKodeSetFixedStep(host_.mem, pick(2) == 0 ? 0 : 0.005); }

  static constexpr const char* too_many = "Call IERKReserveStages";
  static constexpr std::array calls_{
      Call{"evolve", &Sequence::evolve, "Attach a new solver"},
      Call{"evolve", &Sequence::evolve, "Attach a new solver"},
      Call{"evolve", &Sequence::evolve, "Attach a new solver"},
      Call{"reset", &Sequence::reset},
      Call{"reinitialise", &Sequence::reinitialise},
      Call{"resize", &Sequence::resize},
      Call{"initialise", &Sequence::initialise, too_many},
      Call{"set_method", &Sequence::set_method, too_many},
      Call{"reserve", &Sequence::reserve, too_many},
      Call{"set_order", &Sequence::set_order},
      Call{"set_table_name", &Sequence::set_table_name},
      Call{"attach", &Sequence::attach},
      Call{"detach", &Sequence::detach, "no controller was attached"},
      Call{"destroy_controller", &Sequence::destroy_controller},
      Call{"replace_controller", &Sequence::replace_controller},
      Call{"set_fixed_step", &Sequence::set_fixed_step},
  };

  std::mt19937 random_;
  Host host_{forced_decay(), Solver::none};
  std::vector<Owned<N_Vector>> retired_;  ///< ARKODE keeps a pointer to the last output
  bool is_known_ = false;                 ///< to ierk
  bool is_set_up_ = false;
  bool is_resized_ = false;
  bool is_preallocated_ = false;
  bool has_outdated_solver_ = false;
  std::size_t symbol_size_ = 0;  ///< 0 with the Krylov solver
};

TEST(Lifecycle, EverySequenceGivesTheRightAnswerOrAClearError) {
  int answers = 0;
  for (unsigned seed = 0; seed < 200; ++seed) {
    Sequence sequence(seed);
    const std::string output = warnings_of([&] { sequence.play(30); });
    ASSERT_FALSE(HasFailure()) << "seed " << seed << ": " << sequence.story << '\n' << output;
    answers += sequence.answers;
  }
  EXPECT_GT(answers, 900);
}

}  // namespace
}  // namespace ierk::test
