// The members of Run that concern derivatives.
//
// Python's gradients are with respect to the entries of arrays, and the library's are in L2. The
// two inner products differ by the number of points per area, both in the weighted sum and in the
// gradient of a field. So only the derivatives with respect to numbers take that factor, and the
// weight of the feedback takes none.
#include <chrono>

#include "run.hpp"
#include "settings.hpp"

namespace ierk::python {
namespace {

/// Returns array[n], flattened.
std::span<const double> entry_of(const InputArray& array, std::size_t n) {
  const std::size_t size = array.size() / array.shape(0);
  return span_of(array).subspan(n * size, size);
}

nb::dict partial_derivatives(const Gradient& gradient, const Grid& grid) {
  const double factor = grid.points[0] / grid.length[0] * grid.points[1] / grid.length[1];
  nb::dict found;
  found["vorticity"] = array_of(gradient.vorticity.values());
  found["forcing"] = array_of(gradient.forcing.values());
  found["viscosity"] = factor * gradient.viscosity;
  found["hyperviscosity"] = factor * gradient.hyperviscosity;
  found["drag"] = factor * gradient.drag;
  found["hypoviscosity"] = factor * gradient.hypoviscosity;
  found["beta"] = factor * gradient.beta;
  found["mean_flow"] = array_of({factor * gradient.mean_flow[0], factor * gradient.mean_flow[1]});
  if (gradient.deformation_radius)
    found["deformation_radius"] = factor * *gradient.deformation_radius;
  if (gradient.topography) found["topography"] = array_of(gradient.topography->values());
  if (gradient.random_forcing_rate)
    found["random_forcing_rate"] = factor * *gradient.random_forcing_rate;
  return found;
}

}  // namespace

void Run::start_linearization(nb::handle hooks, nb::handle given, const Flow& flow,
                              const Field& vorticity, const Stepping& stepping) {
  Linearization::Options options{.memory = nb::cast<double>(given["memory"])};
  if (flow.feedback)
    options.transposed_feedback = std::bind_front(&Run::call_transposed_feedback, this);
  const auto times = nb::cast<std::vector<double>>(given["times"]);
  without_gil(hooks, [&] {
    simulation_ =
        &owner_.emplace<Linearization>(flow, vorticity, stepping, times, options).simulation();
  });
}

void Run::start_lyapunov_run(nb::handle hooks, nb::handle given, const Flow& flow,
                             const Field& vorticity, const Stepping& stepping) {
  const LyapunovRun::Options options{.count = nb::cast<int>(given["count"]),
                                     .average_from = nb::cast<double>(given["average_from"]),
                                     .seed = nb::cast<std::uint64_t>(given["seed"])};
  without_gil(hooks, [&] {
    simulation_ = &owner_.emplace<LyapunovRun>(flow, vorticity, stepping, options).simulation();
  });
}

Field Run::call_transposed_feedback(double time, const Field& vorticity, const Field& weight) {
  const FlowState state{vorticity};
  const ScopedValue staged(stage_, &state);
  std::vector<double> values = weight.values();
  Field gradient(domain_);
  with_gil([&] {
    const auto found =
        nb::cast<InputArray>(hooks_.attr("transposed_feedback")(time, array_of(std::move(values))));
    const nb::gil_scoped_release released;
    gradient = domain_.transform(span_of(found));
  });
  return gradient;
}

/// Calls the listener only now and then, since taking the GIL after every step would be slow beside
/// other threads.
Linearization::Listener Run::throttled(nb::handle listener) {
  using Clock = std::chrono::steady_clock;
  static constexpr std::chrono::milliseconds pause{50};
  return [this, listener, next = Clock::now() + pause](double share) mutable {
    if (Clock::now() < next) return;
    with_gil([&] { listener(share); });
    next = Clock::now() + pause;
  };
}

void Run::tangent(nb::handle hooks, const std::optional<InputArray>& vorticity,
                  const std::optional<InputArray>& forcing, std::size_t first,
                  const OutputArray& out, nb::handle listener) {
  without_gil(hooks, [&] {
    std::vector<Change> changes(out.shape(0), Change{Field(domain_)});
    for (std::size_t n = 0; n < changes.size(); ++n) {
      if (vorticity) changes[n].vorticity = domain_.transform(entry_of(*vorticity, n));
      if (forcing) changes[n].forcing = domain_.transform(entry_of(*forcing, n));
    }
    const std::size_t size = out.shape(2) * out.shape(3);
    std::span<double> rest(out.data(), out.size());
    for (const auto& fields :
         std::get<Linearization>(owner_).tangent(changes, throttled(listener))) {
      for (std::size_t frame = 0; frame < out.shape(1); ++frame) {
        fields.at(first + frame).write_values(rest.first(size));
        rest = rest.subspan(size);
      }
    }
  });
}

nb::dict Run::adjoint(nb::handle hooks, const InputArray& weights, std::size_t first,
                      nb::handle listener) {
  const auto weight = [&](std::size_t n) -> std::optional<Field> {
    if (n < first || n >= first + weights.shape(0)) return {};
    const std::span<const double> values = entry_of(weights, n - first);
    if (std::ranges::all_of(values, [](double value) { return value == 0; })) return {};
    return domain_.transform(values);
  };
  std::optional<Gradient> gradient;
  without_gil(hooks, [&] {
    gradient.emplace(std::get<Linearization>(owner_).adjoint(weight, throttled(listener)));
  });
  return partial_derivatives(gradient.value(), domain_.grid());
}

nb::dict Run::exponents(nb::handle hooks) {
  LyapunovRun::Exponents exponents{};
  without_gil(hooks, [&] { exponents = std::get<LyapunovRun>(owner_).exponents(); });
  nb::dict found;
  found["exponent"] = copy_of(exponents.values);
  found["exponent_error"] = copy_of(exponents.errors);
  found["dimension"] = exponents.dimension;
  found["dimension_error"] = exponents.dimension_error;
  return found;
}

}  // namespace ierk::python
