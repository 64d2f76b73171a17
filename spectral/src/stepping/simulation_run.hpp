// What a Simulation holds: the flow's model on a back end, and the time loop.
#pragma once

#include "backends/backends.hpp"
#include "flow/navier_stokes.hpp"
#include "stepping/time_loop.hpp"

namespace ierk {

/// Returns the method that the run takes. Throws BadInput if it is unknown or invalid.
Method method_of(const Stepping& stepping, const Flow& flow = {});

class Simulation::Run {
 public:
  Run(const Flow& flow, FlowState state, const Stepping& stepping, const Progress& from,
      const Perturbations& perturbations = {})
      : model(state.vorticity.domain(), make_kernels, flow, stepping.implicit_forcing,
              perturbations),
        loop(model, import_and_free(std::move(state)), flow.switch_times, stepping, from,
             method_of(stepping, flow)) {}

  /// Tells the user that the run cannot have the mixed precision that they asked for.
  void warn_of_double_precision(const std::string& circumstance) const {
    loop.warn("mixed precision is not available " + circumstance +
              ", so this run is in double precision");
  }

  NavierStokes model;
  TimeLoop loop;
  /// This is set if the run is being differentiated.
  std::function<void()> after_step;

 private:
  /// The host's fields are freed before ARKStep makes its own vectors, which lowers the peak of
  /// memory.
  [[nodiscard]] Owned<N_Vector> import_and_free(FlowState&& state) const {
    return model.import_state(FlowState(std::move(state)));
  }
};

}  // namespace ierk
