#include "backends/backends.hpp"
#include "contender.hpp"

#include <fstream>
#include <ierk/simulation.hpp>

namespace ierk::benchmark {
namespace {

Field initial_vorticity(const Options& options) {
  const int points = options.whole("points");
  const int threads = options.has("threads") ? options.whole("threads") : 1;
  start_threads(threads);
  // One set of plans for all of our contenders, or the planner's luck would blur their ratios.
  std::string wisdom;
  std::getline(std::ifstream("wisdom"), wisdom, '\0');
  import_wisdom(wisdom);
  const Domain domain({.points = {points, points}, .dealias = !options.has("collocation")},
                      {.threads = threads,
                       .communicator = options.communicator,
                       .backend = options.has("kokkos") ? Backend::kokkos : Backend::cpu});
  if (options.communicator.rank() == 0) std::ofstream("wisdom") << export_wisdom();
  return domain.transform(options.initial(domain.rows()));
}

Flow flow_of(const Options& options, const Field& vorticity) {
  Flow flow{.viscosity = options.number("viscosity")};
  if (options.has("deformation_radius"))
    flow.deformation_radius = options.number("deformation_radius");
  if (options.has("surface")) flow.inversion = [](double k) { return 1 / k; };
  if (options.has("topography")) flow.topography = stream_function(vorticity);
  if (options.has("damping"))
    flow.damping = [rate = options.number("damping")](double k) { return rate * k; };
  if (options.has("kolmogorov")) {
    const double n = options.number("kolmogorov");
    flow.forcing = {
        {vorticity.domain().sample([n](double, double y) { return -n * std::cos(n * y); })}};
  }
  if (options.has("leith")) flow.leith = options.number("leith");
  if (options.has("smagorinsky")) flow.smagorinsky = options.number("smagorinsky");
  return flow;
}

Stepping stepping_of(const Options& options) {
  Stepping stepping{.end = options.number("end")};
  if (options.has("method")) stepping.method = options.text.at("method");
  if (options.has("mixed")) stepping.precision = Precision::mixed;
  if (options.has("tolerance")) {
    stepping.tolerance = options.number("tolerance");
  } else if (options.has("ats")) {
    stepping.control = Control::ats_ldlb;
    stepping.min_step = options.number("step") / 100;
    stepping.max_step = options.number("step");
  } else {
    stepping.control = Control::fixed;
    stepping.step = options.number("step");
  }
  return stepping;
}

}  // namespace

Contender our_convection(const Options& options) {
  const Field vorticity = initial_vorticity(options);
  const std::shared_ptr<FlowKernels> kernels = make_kernels(vorticity.domain());
  const auto vectors = std::make_shared<std::array<Owned<N_Vector>, 2>>(
      std::array{kernels->vector_of(vorticity), kernels->new_vector(0)});
  const AnyForm form = options.has("collocation") ? AnyForm(CollocatedForm()) : StressForm();
  return [kernels, vectors, form, repeats = options.whole("repeats")] {
    const auto evaluate = [&] {
      N_Vector in = vectors->front().get();
      kernels->evaluate(std::array{Product{form, in, in, vectors->back().get()}}, false, no_slot);
    };
    evaluate();
    return Timing{seconds_for([&] {
                    for (int i = 0; i < repeats; ++i) evaluate();
                  }),
                  repeats};
  };
}

/// With `repeats`, times that many steps of a run that goes on; without, a whole run.
Contender our_solver(const Options& options) {
  const auto start = [options, vorticity = initial_vorticity(options)] {
    Flow flow = flow_of(options, vorticity);
    FlowState state{vorticity};
    if (options.has("tracer")) {
      flow.tracers = {{.diffusivity = flow.viscosity}};
      state.tracers = {{stream_function(vorticity)}};
    }
    return std::make_shared<Simulation>(flow, std::move(state), stepping_of(options));
  };
  if (options.has("repeats")) {
    return [run = start(), repeats = options.whole("repeats")] {
      run->step();
      const long before = run->progress().convection_evaluations;
      const double seconds = seconds_for([&] {
        for (int i = 0; i < repeats; ++i) run->step();
      });
      return Timing{seconds, run->progress().convection_evaluations - before};
    };
  }
  return [=] {
    const auto run = start();
    const double seconds = seconds_for([&] { run->advance_to(HUGE_VAL); });
    const Field result = run->vorticity();
    options.save(result.domain().rows(), result.values());
    return Timing{seconds, run->progress().convection_evaluations};
  };
}

}  // namespace ierk::benchmark
