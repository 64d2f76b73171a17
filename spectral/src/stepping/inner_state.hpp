// The state at a time within the last step. Finding it leaves ARKStep's next step as it would be.
#pragma once

#include "flow/navier_stokes.hpp"
#include "stepping/output_weights.hpp"
#include "stepping/segment.hpp"
#include "stepping/stages.hpp"

namespace ierk {

class InnerState {
 public:
  /// The last step.
  struct Step {
    N_Vector start_state;
    double start;
    double end;
    Segment segment;
  };

  InnerState(NavierStokes& model, const Stages& stages);

  /// The vector is good until the next call.
  N_Vector at(const Step& step, double time);

 private:
  void take_shorter_step(const Step& step, double length);
  void solve_stage(const Step& step, double time, double gamma, N_Vector damping = nullptr);
  void restore_white_noise(double length, double theta);

  NavierStokes& model_;
  const Stages& stages_;
  std::optional<OutputWeights> weights_;
  Owned<N_Vector> state_;
  Owned<N_Vector> kick_;
};

}  // namespace ierk
