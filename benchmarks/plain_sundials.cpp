// What a careful SUNDIALS user would write without ierk: ARKStep's default fourth-order pair, the
// serial vector with its fused operations, five whole transforms, and an exact diagonal solve.
#include <nvector/nvector_serial.h>

#include <ierk/extension.hpp>
#include "contender.hpp"
#include "fields/fftw.hpp"

namespace ierk::benchmark {
namespace {

using Complex = std::complex<double>;

Complex times_i(Complex z) { return {-z.imag(), z.real()}; }

Complex* modes_of(N_Vector v) { return reinterpret_cast<Complex*>(N_VGetArrayPointer(v)); }

class PlainSolver {
 public:
  explicit PlainSolver(const Options& options)
      : options_(options),
        points_(options.whole("points")),
        viscosity_(options.number("viscosity")),
        fft_(std::array{points_, points_}),
        spectrum_(reinterpret_cast<Complex*>(fft_.spectrum().data())),
        factor_(fft_.values().size()),
        sum_(factor_.size()) {
    for (int j = 0; j < points_; ++j) {
      for (int i = 0; i <= points_ / 2; ++i) {
        const int signed_j = 2 * j < points_ ? j : j - points_;
        const bool kept = 3 * i < points_ && 3 * std::abs(signed_j) < points_ && i + j > 0;
        kx_.push_back(i);
        ky_.push_back(signed_j);
        k2_.push_back(i * i + signed_j * signed_j);
        inverse_k2_.push_back(kept ? 1 / k2_.back() : 0);
        mask_.push_back(kept ? 1 / static_cast<double>(sum_.size()) : 0);
      }
    }
  }

  Timing run() {
    SUNContext created = nullptr;
    check(SUNContext_Create(SUN_COMM_NULL, &created), "create a context");
    const Owned<SUNContext> context(created);
    const Owned<N_Vector> state(N_VNew_Serial(std::ssize(fft_.spectrum()), created));
    N_VEnableFusedOps_Serial(state.get(), SUNTRUE);
    to_fourier(options_.initial({0, points_}), 1, modes_of(state.get()));

    const Owned<SUNLinearSolver> solver(SUNLinSolNewEmpty(created));
    solver->content = this;
    solver->ops->gettype = [](SUNLinearSolver) { return SUNLINEARSOLVER_MATRIX_EMBEDDED; };
    solver->ops->solve = solve;
    solver->ops->free = [](SUNLinearSolver self) {
      SUNLinSolFreeEmpty(self);
      return 0;
    };
    const Owned<void*> arkode(ARKStepCreate(convect, diffuse, 0, state.get(), created));
    arkode_ = arkode.get();
    ARKodeSetUserData(arkode_, this);
    ARKodeSetLinearSolver(arkode_, solver.get(), nullptr);
    ARKodeSetLinear(arkode_, 0);
    ARKodeSetMaxNumSteps(arkode_, -1);
    ARKodeSetStopTime(arkode_, options_.number("end"));
    if (options_.has("tolerance")) {
      const double rms = std::sqrt(N_VDotProd(state.get(), state.get()) /
                                   static_cast<double>(fft_.spectrum().size()));
      ARKodeSStolerances(arkode_, 0, options_.number("tolerance") * rms);
    } else {
      ARKodeSetFixedStep(arkode_, options_.number("step"));
    }

    evaluations_ = 0;
    double time = 0;
    const double seconds = seconds_for([&] {
      check(ARKodeEvolve(arkode_, options_.number("end"), state.get(), &time, ARK_NORMAL),
            "integrate");
    });
    std::copy_n(modes_of(state.get()), k2_.size(), spectrum_);
    fft_.backward();
    options_.save({0, points_}, {fft_.values().begin(), fft_.values().end()});
    return {seconds, evaluations_};
  }

 private:
  void to_fourier(const std::vector<double>& values, double sign, Complex* out) {
    std::copy(values.begin(), values.end(), fft_.values().begin());
    fft_.forward();
    for (std::size_t m = 0; m < k2_.size(); ++m) out[m] = sign * mask_[m] * spectrum_[m];
  }

  /// The derivative of the vorticity, or of the stream function, in physical space.
  std::span<double> derivative(const Complex* omega, const std::vector<double>& k, bool of_psi) {
    for (std::size_t m = 0; m < k.size(); ++m) {
      spectrum_[m] = (of_psi ? k[m] * inverse_k2_[m] : k[m]) * times_i(omega[m]);
    }
    fft_.backward();
    return fft_.values();
  }

  static int convect(double /*time*/, N_Vector state, N_Vector tendency, void* data) {
    auto& self = *static_cast<PlainSolver*>(data);
    const Complex* omega = modes_of(state);
    std::ranges::copy(self.derivative(omega, self.ky_, true), self.factor_.begin());
    const auto omega_x = self.derivative(omega, self.kx_, false);
    for (std::size_t p = 0; p < omega_x.size(); ++p) self.sum_[p] = self.factor_[p] * omega_x[p];
    std::ranges::copy(self.derivative(omega, self.kx_, true), self.factor_.begin());
    const auto omega_y = self.derivative(omega, self.ky_, false);
    for (std::size_t p = 0; p < omega_y.size(); ++p) self.sum_[p] -= self.factor_[p] * omega_y[p];
    self.to_fourier(self.sum_, -1, modes_of(tendency));
    ++self.evaluations_;
    return 0;
  }

  static int diffuse(double /*time*/, N_Vector state, N_Vector tendency, void* data) {
    const auto& self = *static_cast<PlainSolver*>(data);
    const Complex* in = modes_of(state);
    Complex* out = modes_of(tendency);
    for (std::size_t m = 0; m < self.k2_.size(); ++m)
      out[m] = -self.viscosity_ * self.k2_[m] * in[m];
    return 0;
  }

  static int solve(SUNLinearSolver solver, SUNMatrix /*matrix*/, N_Vector x, N_Vector b,
                   double /*tolerance*/) {
    const auto& self = *static_cast<PlainSolver*>(solver->content);
    double gamma = 0;
    ARKodeGetCurrentGamma(self.arkode_, &gamma);
    const Complex* in = modes_of(b);
    Complex* out = modes_of(x);
    for (std::size_t m = 0; m < self.k2_.size(); ++m)
      out[m] = in[m] / (1 + gamma * self.viscosity_ * self.k2_[m]);
    return 0;
  }

  Options options_;
  int points_;
  double viscosity_;
  RealFft fft_;
  Complex* spectrum_;
  std::vector<double> kx_, ky_, k2_, inverse_k2_, mask_, factor_, sum_;
  void* arkode_ = nullptr;
  long evaluations_ = 0;
};

}  // namespace

Contender plain_sundials(const Options& options) {
  return [solver = std::make_shared<PlainSolver>(options)] { return solver->run(); };
}

}  // namespace ierk::benchmark
