// An application that owns Kokkos, and has ierk step a flow in the same execution space. Its own
// kernel averages the vorticity over time, which for a decaying Taylor-Green vortex is known.
#include <Kokkos_Core.hpp>
#include <cmath>
#include <ierk/simulation.hpp>
#include <iostream>

/// Returns the largest value of the average.
double average_over_time(ierk::Simulation& run, int points, int samples, double end) {
  const Kokkos::View<double*> vorticity("vorticity", points * points);
  const Kokkos::View<double*> average("average", points * points);
  double peak = 0;
  for (int sample = 0; sample < samples; ++sample) {
    const double time = (sample + 0.5) * end / samples;
    run.advance_to(time);
    const std::vector<double> values = run.vorticity_at(time).values();  // a Field lies on the host
    Kokkos::deep_copy(vorticity,
                      Kokkos::View<const double*, Kokkos::HostSpace>(values.data(), values.size()));
    Kokkos::parallel_reduce(
        "accumulate", points * points,
        KOKKOS_LAMBDA(int i, double& largest) {
          average(i) += vorticity(i) / samples;
          if (average(i) > largest) largest = average(i);
        },
        Kokkos::Max<double>(peak));
  }
  return peak;
}

int main(int count, char** arguments) try {
  const Kokkos::ScopeGuard kokkos(count, arguments);  // first, so that ierk's objects go before it
  const ierk::Domain domain({.points = {32, 32}}, {.backend = ierk::Backend::kokkos});
  const ierk::Field vortex =
      domain.sample([](double x, double y) { return std::cos(x) * std::cos(y); });
  ierk::Simulation run({.viscosity = 0.5}, vortex, {.end = 1, .tolerance = 1e-9});

  const double peak = average_over_time(run, 32, 200, 1);
  std::cout << "peak of the mean vorticity: " << peak << '\n';
  return std::abs(peak - (1 - std::exp(-1))) < 1e-5 ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
