// A forced flow through the C++ library, checked against an independent NumPy solver.
#include <cmath>
#include <ierk/simulation.hpp>
#include <iostream>

int main() try {
  using std::cos, std::sin;
  const ierk::Domain domain({.points = {64, 48}});
  const ierk::Field vorticity = domain.sample([](double x, double y) {
    return 2 * sin(x) * cos(2 * y) + cos(3 * x + y + 1) + 1.5 * sin(2 * x - y);
  });
  const ierk::Forcing forcing{domain.sample([](double, double y) { return cos(2 * y); }),
                              [](double t) { return 1 + sin(3 * t); }};

  ierk::Simulation run({.viscosity = 0.005, .forcing = {forcing}}, vorticity,
                       {.end = 2, .control = ierk::Control::fixed, .step = 0.025});
  double energy = 0;
  for (const double time : {0.5, 1.0, 1.5, 2.0}) {
    run.advance_to(time);
    energy = run.diagnostics(run.vorticity_at(time), time).energy;
    std::cout << "t = " << time << ": energy " << energy << '\n';
  }
  return std::abs(energy / 0.45675086330258424 - 1) < 1e-10 ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
