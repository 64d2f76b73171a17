#include "settings.hpp"

namespace ierk::python {
namespace {

Method method_of(nb::handle given) {
  Method method{.name = "custom"};
  read(given, "name", method.name);
  read(given, "order", method.order);
  read(given, "embedded_order", method.embedded_order);
  for (const auto& [key, table] :
       {std::pair{"implicit", &method.implicit_part}, {"explicit", &method.explicit_part}}) {
    read(given[key], "a", table->a);
    read(given[key], "b", table->b);
    read(given[key], "d", table->d);
  }
  return method;
}

}  // namespace

Flow flow_of(const nb::dict& problem) {
  Flow flow;
  read(problem, "viscosity", flow.viscosity);
  read(problem, "hyperviscosity", flow.hyperviscosity);
  read(problem, "hyperviscosity_order", flow.hyperviscosity_order);
  read(problem, "drag", flow.drag);
  read(problem, "beta", flow.beta);
  read(problem, "hypoviscosity", flow.hypoviscosity);
  read(problem, "hypoviscosity_order", flow.hypoviscosity_order);
  read(problem, "mean_flow", flow.mean_flow);
  read(problem, "switch_times", flow.switch_times);
  if (!problem.contains("random_forcing")) return flow;
  RandomForcing& noise = flow.random_forcing.emplace();
  const nb::object given = problem["random_forcing"];
  read(given, "band", noise.band);
  read(given, "rate", noise.rate);
  read(given, "correlation_time", noise.correlation_time);
  noise.seed =
      seed_of_member(nb::cast<std::uint64_t>(given["seed"]), nb::cast<long>(given["member"]));
  return flow;
}

Stepping stepping_of(const nb::dict& problem) {
  Stepping stepping{.end = no_end,
                    .method = "auto",
                    .control = static_cast<Control>(nb::cast<int>(problem["control"]))};
  read(problem, "start", stepping.start);
  read(problem, "end", stepping.end);
  read(problem, "method", stepping.method);
  read(problem, "step", stepping.step);
  read(problem, "tolerance", stepping.tolerance);
  read(problem, "absolute_tolerance", stepping.absolute_tolerance);
  read(problem, "min_step", stepping.min_step);
  read(problem, "max_step", stepping.max_step);
  read(problem, "cfl", stepping.cfl);
  read(problem, "cfl_guard", stepping.cfl_guard);
  read(problem, "breakpoints", stepping.breakpoints);
  read(problem, "implicit_forcing", stepping.implicit_forcing);
  for (const auto& [key, parameter] : {std::pair{"sensitivity", IERK_SENSITIVITY},
                                       {"max_growth", IERK_MAX_GROWTH},
                                       {"delay", IERK_DELAY},
                                       {"variance_tolerance", IERK_VARIANCE_TOLERANCE},
                                       {"backtrack_threshold", IERK_BACKTRACK_THRESHOLD}}) {
    if (problem.contains(key)) read(problem, key, stepping.ats[parameter]);
  }
  if (problem.contains("table")) stepping.table = method_of(problem["table"]);
  return stepping;
}

}  // namespace ierk::python
