// What the time stepping knows of an equation  y' = N(t, y) + symbol * y + g(t).
// N is explicit, and the rest is implicit. The state is a vector of flow/state_vector.hpp.
#pragma once

#include <ierk/message.hpp>
#include <ierk/simulation.hpp>

#include "flow/state_vector.hpp"

namespace ierk {

struct FieldInfo {
  std::string name;
  std::string setting;  ///< An error in the field's values names this setting.
  /// A tracer has a mean, and units of its own. This is its index in tracer_means and in
  /// Progress::tracer_scales.
  std::optional<int> tracer = {};
  double tolerance_factor = 1;
};

/// How one term of a forcing varies in time.
struct Signal {
  /// This replaces each time by the value at that time, or by NaN where there is none. It is
  /// collective.
  std::function<void(std::span<double>)> sample;
  double norm;  ///< This is about the L2 norm of the term when the value is 1.
  int field;    ///< The term acts on this field of the state.
};

/// A shorter step may avoid the stage at which this is thrown.
struct NonFiniteFeedback : BadSetting {
  explicit NonFiniteFeedback(double at)
      : BadSetting({"flow.feedback"}, concat("the feedback is not finite at t = ", at)), time(at) {}
  double time;
};

class Model {
 public:
  virtual ~Model() = default;

  [[nodiscard]] virtual const Domain& domain() const = 0;
  /// The fields come in the order of the state.
  [[nodiscard]] virtual std::span<const FieldInfo> fields() const = 0;

  /// Returns the RMS of a field, with its mean.
  [[nodiscard]] virtual double size_of(N_Vector state, int field) const = 0;

  /// Sets `tendency` to N.
  virtual void explicit_terms(double time, N_Vector state, N_Vector tendency,
                              bool finds_frequency) = 0;
  [[nodiscard]] virtual Owned<N_Vector> make_symbol() const = 0;
  /// Adds factor * g(time).
  virtual void add_implicit_forcing(double time, double factor, N_Vector tendency) = 0;
  /// Whether g holds a function of time. It may hold white noise either way.
  [[nodiscard]] virtual bool has_implicit_forcing() const = 0;

  /// The fastest rates of N, from the last evaluation with `finds_frequency`. The sum of the first
  /// two is the fastest oscillation.
  struct Frequencies {
    double local;    ///< This is the frequency where the flow is fastest.
    double uniform;  ///< This is the frequency of waves that are equally fast everywhere.
    double decay;    ///< This is the fastest rate on the real axis.
  };
  [[nodiscard]] virtual Frequencies frequencies() const = 0;
  /// Returns the rate of the least damped field, at this share of the highest wavenumber along an
  /// axis.
  [[nodiscard]] virtual double least_damping(double share) const = 0;
  /// Returns the largest entry of the symbol, or 0 if none is positive.
  [[nodiscard]] virtual double fastest_growth() const = 0;
  /// Bounds how fast the norm of a field can have risen at any evaluation since the last call,
  /// while the norms of the fields were at most `norms`.
  virtual double pop_growth_bound(int field, std::span<const double> norms) = 0;
  /// Returns the size of a tracer together with its source and its mean gradient.
  virtual double tracer_scale(N_Vector state, int field, double time) = 0;
  [[nodiscard]] virtual std::vector<Signal> forcing_signals() const = 0;

  /// A feedback is a term of N that the user computes. Like N, it may throw NonFiniteFeedback.
  [[nodiscard]] virtual bool has_feedback() const = 0;
  virtual void add_feedback(double time, N_Vector state, N_Vector tendency) = 0;
  /// Returns the size of the first nonzero term that the feedback has given this field, or 0.
  [[nodiscard]] virtual double first_feedback(int field) const = 0;

  struct Noise {
    double correlation_time;  ///< This is 0 for white noise.
    double damping;           ///< This is the highest rate of damping among the forced modes.
  };
  [[nodiscard]] virtual std::optional<Noise> noise() const = 0;
  [[nodiscard]] virtual bool has_white_noise() const = 0;
  /// White noise is constant over a step. This draws it for a step of the given length.
  virtual void draw_white_noise(std::uint64_t index, double length) = 0;
  virtual void add_white_noise(double factor, N_Vector tendency) = 0;
};

}  // namespace ierk
