// Turns ARKODE's error test into a test on the size of a step's change.
//
// With the embedding d = b (1 - kappa), ARKODE's error vector is kappa (y_n - y_(n-1)) for any
// table. With the uniform weight 1/atol it rejects the step exactly when the RMS of the change
// passes atol/kappa. Since the weights also stop Newton and Krylov iterations, atol stays as tight
// as the application wants its solves, and kappa alone sets the limit.
#pragma once

#include "arkode/integrator.hpp"

namespace ierk {

class Gauge {
 public:
  /// Takes over the integrator's embedding; its weights follow with the first weigh().
  Gauge(void* arkode_mem, const IntegratorSettings& settings, bool exact_solves);

  /// Installs a method, keeping the present limit.
  void use(const Method& method);
  [[nodiscard]] const Method& method() const { return method_; }

  /// False once the application has set other tables behind the gauge's back.
  [[nodiscard]] bool is_installed() const;

  /// The RMS of the change in the attempt that ARKODE has just judged as `dsm`.
  double measure(double dsm);

  /// Sets the weights of the next step. ARKODE keeps them for its retries.
  void weigh(double state_rms, bool exact_solves);

  /// Makes ARKODE reject a change whose RMS passes `change`; with infinity, measure() is blind.
  void limit(double change);

  /// A change that rounding or the tolerance of the solves could have made.
  [[nodiscard]] double noise() const { return noise_; }

  /// A limit out of the way of a change near `expected`, at which measure() is still precise.
  [[nodiscard]] double generous_limit(double expected) const;

  /// Gives back the embedding and the tolerances. False if the tolerances were not two scalars.
  bool restore();

 private:
  void remember_tolerances(const IntegratorSettings& settings);

  void* arkode_mem_;
  Method method_;  ///< with its own embedding
  double kappa_ = 1;
  double atol_ = 0;  ///< 0 while the application's weights are in place
  double noise_ = 0;
  bool exact_solves_ = false;
  double relative_tolerance_ = 1e-4;  ///< the application's, like the next
  double absolute_tolerance_ = 1e-9;
  bool scalar_tolerances_ = true;
};

/// The root mean square of a vector's entries.
double rms(N_Vector vector);

}  // namespace ierk
