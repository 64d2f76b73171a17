// The inequality on which the long-time theorem rests, for every stage of every step. With the
// stages w_0 ... w_k of a step of length h, their convection c_j and the forcing g,
//
//   |w_k|^2 - |w_0|^2 + sum |w_i - w_(i-1)|^2 + 2 lambda_I nu h sum |grad w_i|^2
//       <= 2 h sum_i sum_j (dA_E(i, j) <c_j, w_i> + dA_I(i, j) <g, w_i>),
//
// where dA holds the differences of a table's rows.
#include "backends/backends.hpp"
#include "flow/navier_stokes.hpp"
#include "flows.hpp"
#include "stepping/stepper.hpp"

namespace ierk::test {
namespace {

constexpr double viscosity = 0.2;

struct Stage {
  Field vorticity;
  Field convection;
};

double inner_product(const Field& a, const Field& b) { return N_VDotProd(a.vector(), b.vector()); }

double gradient_squared(const Field& vorticity) {
  const Domain& domain = vorticity.domain();
  const Complex* w = coefficients(vorticity.vector());
  return domain.parts().sum_over_modes(1, [&](const Mode& mode, double* sum) {
    *sum += mode.k_squared() * std::norm(w[mode.place]);
  })[0];
}

/// The largest amount by which the left side exceeds the right, relative to |w_0|^2.
double excess_in_step(const Method& method, double lambda, const std::vector<Stage>& stages,
                      const Field& forcing, double step) {
  const auto& explicit_a = method.explicit_part.a;
  const auto& implicit_a = method.implicit_part.a;
  const double start = std::pow(stages[0].vorticity.norm(), 2);
  double sums = 0;
  double largest = -HUGE_VAL;
  for (std::size_t i = 1; i < stages.size(); ++i) {
    const Field& w = stages[i].vorticity;
    Field change = w;
    change.add(-1, stages[i - 1].vorticity);
    sums += std::pow(change.norm(), 2) + 2 * lambda * viscosity * step * gradient_squared(w);
    for (std::size_t j = 0; j <= i; ++j) {
      sums -= 2 * step *
              ((explicit_a[i][j] - explicit_a[i - 1][j]) * inner_product(stages[j].convection, w) +
               (implicit_a[i][j] - implicit_a[i - 1][j]) * inner_product(forcing, w));
    }
    largest = larger(largest, (std::pow(w.norm(), 2) - start + sums) / start);
  }
  return largest;
}

/// Keeps each state whose convection is asked for.
class RecordingKernels final : public FlowKernels {
 public:
  RecordingKernels(const Domain& domain, std::vector<Stage>& stages)
      : real_(make_kernels(domain)), stages_(stages) {}

  Owned<N_Vector> new_vector(int part) override { return real_->new_vector(part); }
  std::unique_ptr<SparseField> new_sparse_field(const std::vector<SparseMode>& modes) override {
    return real_->new_sparse_field(modes);
  }
  void import_field(const Field& field, N_Vector vector) override {
    real_->import_field(field, vector);
  }
  Field export_field(N_Vector vector) override { return real_->export_field(vector); }
  double highest(Peak peak) override { return real_->highest(peak); }
  void add_background_terms(const Background& /*background*/, N_Vector /*vorticity*/,
                            N_Vector /*field*/, N_Vector /*tendency*/) override {
    ADD_FAILURE() << "this flow has none";
  }
  void add_correlations(N_Vector /*implicit_weight*/, N_Vector /*explicit_weight*/,
                        N_Vector /*field*/, N_Vector /*sum*/) override {
    ADD_FAILURE() << "this run has no adjoint";
  }

  void evaluate(std::span<const Product> products, bool finds_peaks, int slot) override {
    real_->evaluate(products, finds_peaks, slot);
    stages_.push_back({export_field(products[0].source), export_field(products[0].tendency)});
  }

 private:
  std::unique_ptr<FlowKernels> real_;
  std::vector<Stage>& stages_;
};

/// Over 20 steps of the solver, with `lambda` in place of lambda_I.
double largest_excess(const Method& method, double lambda, double step) {
  const Domain domain = quick({.points = {16, 16}, .dealias = false});
  const Field forcing = forced(domain).forcing[0].field;
  std::vector<Stage> stages;
  const auto recording = [&](const Domain& own, const Inversion&) {
    return std::make_unique<RecordingKernels>(own, stages);
  };
  NavierStokes model(domain, recording, {.viscosity = viscosity, .forcing = {{forcing}}}, true);
  Field initial = white_noise(domain);
  initial.add(0.3, waves(domain));
  Stepper stepper(model, model.kernels().vector_of(initial), {}, {}, method);
  stepper.enter({0, 1e3});

  ARKodeSetFixedStep(stepper.arkode(), step);
  double largest = -HUGE_VAL;
  for (int n = 0; n < 20; ++n) {
    stepper.step();
    EXPECT_EQ(std::ssize(stages), method.explicit_part.stages());
    largest = larger(largest, excess_in_step(method, lambda, stages, forcing, step));
    stages.erase(stages.begin(), stages.end() - 1);  // the last stage is the next step's first
  }
  return largest;
}

TEST(EnergyInequality, HoldsForEveryTableThatTheTheoremCovers) {
  int covered = 0;
  for (const std::string& name : method_names()) {
    const Method method = make_method(name);
    const Analysis analysis = analyze(method.implicit_part, method.explicit_part);
    if (!analysis.long_time_stable) continue;
    ++covered;
    for (const double step : {0.02, 0.3})
      EXPECT_LT(largest_excess(method, analysis.lambda_I, step), 1e-13) << name;
  }
  EXPECT_EQ(covered, 11);
}

TEST(EnergyInequality, IsSharpForEulersMethod) {
  EXPECT_GT(largest_excess(make_method("euler"), 1.001, 0.3), 1e-5);
}

TEST(EnergyInequality, FailsForATableWhoseLambdaIsNegative) {
  const Method method = make_method("ierk23:0.9");
  EXPECT_LT(analyze(method.implicit_part, method.explicit_part).lambda_I, 0);
  EXPECT_GT(largest_excess(method, 0, 0.3), 1e-3);  // even with no credit for the dissipation
}

}  // namespace
}  // namespace ierk::test
