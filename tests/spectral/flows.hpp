// Grids and flows that the tests share.
#pragma once

#include <gmock/gmock.h>

#include <ierk/simulation.hpp>
#include <random>

#include "larger.hpp"

namespace ierk::test {

constexpr double pi = std::numbers::pi;

/// Even, odd and oblong, with every remainder of a block of rows and of a pair of columns.
inline std::vector<Grid> awkward_grids(bool dealias) {
  std::vector<Grid> grids;
  for (const auto points :
       {std::array{16, 16}, {15, 15}, {4, 5}, {18, 9}, {7, 22}, {12, 27}, {33, 20}, {6, 4}}) {
    grids.push_back({points, {3.0, 1.7}, dealias});
  }
  return grids;
}

/// ctest runs these tests once on each back end.
inline Backend tested_backend() {
  const char* name = std::getenv("IERK_TEST_BACKEND");
  return name != nullptr && std::string_view(name) == "kokkos" ? Backend::kokkos : Backend::cpu;
}

inline Domain quick(const Grid& grid, int threads = 1) {
  return Domain(
      grid, {.threads = threads, .planning = Planning::reproducible, .backend = tested_backend()});
}

inline Field white_noise(const Domain& domain, unsigned seed = 1) {
  std::mt19937 random(seed);
  std::normal_distribution normal;
  return domain.sample([&](double, double) { return normal(random); });
}

inline double distance(Field a, const Field& b) {
  a.add(-1, b);
  return a.norm() / b.norm();
}

inline double largest_difference(const std::vector<double>& a, const std::vector<double>& b) {
  double largest = 0;
  for (std::size_t i = 0; i < a.size(); ++i) largest = larger(largest, std::abs(a[i] - b.at(i)));
  return largest;
}

/// Three interacting waves, so that convection is far from zero.
inline Field waves(const Domain& domain) {
  return domain.sample([](double x, double y) {
    return 2 * std::sin(x) * std::cos(2 * y) + std::cos(3 * x + y + 1) + 1.5 * std::sin(2 * x - y);
  });
}

inline Flow forced(const Domain& domain, double viscosity = 0.05) {
  return {.viscosity = viscosity,
          .forcing = {{domain.sample([](double, double y) { return std::cos(2 * y); }),
                       [](double t) { return 1 + std::sin(3 * t); }}}};
}

inline Stepping fixed(const std::string& method, double end, int steps) {
  return {.end = end, .method = method, .control = Control::fixed, .step = end / steps};
}

inline Stepping under(Control control, const std::string& method = "ierk47-opt") {
  return {.end = 1,
          .method = method,
          .control = control,
          .step = 0.03,
          .min_step = 1e-3,
          .max_step = 1};
}

/// With whichever kind of random forcing suits the control.
inline Flow with_every_term(const Domain& domain, Control control) {
  Flow flow = forced(domain);
  flow.hyperviscosity = 1e-5;
  flow.drag = 0.1;
  flow.beta = 2;
  flow.mean_flow = {0.3, -0.2};
  flow.hypoviscosity = 0.05;
  flow.tracers = {
      {.name = "dye", .diffusivity = 0.02, .mean_gradient = {0.5, 1}, .source = flow.forcing}};
  flow.tracers[0].source[0].mean = 0.1;
  const bool white = control == Control::fixed || control == Control::cfl;
  flow.random_forcing = RandomForcing{{2, 4}, 0.1, 1, white ? 0 : 0.2};
  return flow;
}

/// The same with a deformation radius, topography, further damping and both closures.
inline Flow with_geophysics(const Domain& domain, Control control) {
  Flow flow = with_every_term(domain, control);
  flow.deformation_radius = 0.7;
  flow.topography =
      domain.sample([](double x, double y) { return std::sin(x + y) + std::cos(2 * x - y); });
  flow.damping = [](double k) { return 0.1 * (k - 2); };
  flow.leith = 0.4;
  flow.smagorinsky = 0.3;
  flow.tracers[0].damping = [](double k) { return 0.3 + 0.1 * k; };
  flow.random_forcing->spectrum = [](double k) { return 1 / k; };
  flow.random_forcing->correlation_time /= 4;
  return flow;
}

/// Of all fields in turn.
inline std::vector<double> values_of(const Simulation& simulation) {
  const FlowState state = simulation.state_at(simulation.time());
  std::vector<double> values = state.vorticity.values();
  for (const TracerField& tracer : state.tracers) {
    for (const double value : tracer.fluctuation.values()) values.push_back(tracer.mean + value);
  }
  return values;
}

inline Field solve(const Flow& flow, const Field& initial, const Stepping& stepping) {
  Simulation simulation(flow, initial, stepping);
  simulation.advance_to(stepping.end);
  return simulation.vorticity();
}

inline constexpr std::array all_controls{Control::fixed, Control::cfl,    Control::error,
                                         Control::ats,   Control::ats_ld, Control::ats_ldlb};

}  // namespace ierk::test
