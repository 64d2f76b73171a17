#include "stepping/accuracy_watch.hpp"

#include <ierk/checks.hpp>
#include <ierk/message.hpp>
#include <iomanip>
#include <iostream>

#include "stepping/step_control.hpp"

namespace ierk {

AccuracyWatch::AccuracyWatch(const Model& model, const Stepper& stepper,
                             const LookAhead& look_ahead, const Stepping& stepping)
    : model_(model),
      stepper_(stepper),
      look_ahead_(look_ahead),
      warn_(stepping.warn),
      tolerance_(stepping.tolerance),
      noise_(model.noise()),
      watches_forcing_(!follows_forcing(stepping.control)),
      time_uncertainty_(time_resolution * stepping.start) {
  if (stepping.control == Control::error)
    last_norms_.assign(stepper.norms().begin(), stepper.norms().end());
}

void AccuracyWatch::warn(const std::string& text) const {
  if (warn_) {
    warn_(text);
  } else if (model_.domain().communicator().rank() == 0) {
    std::cerr << "ierk: warning: " + text + '\n';
  }
}

void AccuracyWatch::check_jumps(const std::vector<double>& jumps, Timeline timeline,
                                double time) const {
  std::vector<std::string> times;
  for (const double jump : jumps) {
    if (jump < time || timeline.needs_no_breakpoint(jump)) continue;
    timeline.add({jump});
    times.push_back(concat(std::setprecision(14), jump));
  }
  if (times.empty()) return;
  constexpr std::size_t most = 8;
  warn(concat(
      "the forcing jumps at t = ", join(std::span(times).first(std::min(times.size(), most))),
      times.size() > most ? " and later" : "",
      ", which these steps pass over; make those times breakpoints, or use the control ",
      "\"cfl\""));
}

void AccuracyWatch::after_step(const Progress& now, bool is_final) {
  longest_step_ = std::max(longest_step_, now.last_step);
  if (time_uncertainty_ > 0) check_time_resolution(now, is_final);
  if (watches_blind_spots_) check_blind_spots();
  if (watches_forcing_) check_forcing();
  if (noise_) check_noise(*noise_);
  check_absolute_tolerances(is_final);
}

void AccuracyWatch::check_for_step_collapse(const Progress& now) {
  constexpr long block = 1000;
  if (!watches_step_collapse_ || now.steps % block != 0) return;
  const double mean_step = (now.time - std::exchange(block_start_, now.time)) / block;
  const auto [local, uniform, decay] = model_.frequencies();
  const bool is_far_below_cfl = mean_step * (local + uniform + decay) < 2e-3;
  if (mean_step > (is_far_below_cfl ? 1e-2 : 1e-4) * longest_step_) return;
  warn(concat("by t = ", now.time, " the steps have shrunk from ", std::setprecision(2),
              longest_step_, " to ", mean_step, "; the feedback may be unstable, stiff, or switch ",
              "with the state, in which case smooth it or use the control \"cfl\""));
  watches_step_collapse_ = false;
}

/// The first steps may be far shorter than the rest, so this check waits until they stop growing.
void AccuracyWatch::check_time_resolution(const Progress& now, bool is_final) {
  if (!is_final && (now.next_step == 0 || now.next_step > longest_step_ || now.steps < 10)) return;
  if (time_uncertainty_ <= 1e-5 * longest_step_) return;
  warn(concat("the start time is so large that times within ", std::setprecision(2),
              time_uncertainty_, " of each other count as one, which costs accuracy with steps of ",
              longest_step_, "; count the time from nearer the start"));
  time_uncertainty_ = 0;
}

void AccuracyWatch::check_blind_spots() {
  const auto time = look_ahead_.find_blind_spot({stepper_.step_start(), stepper_.time()});
  if (!time) return;
  warn(concat("the forcing failed or was not finite when ierk looked ahead to t = ", *time,
              ", so the steps may miss a pulse or a jump; let it take any time, and any list of "
              "points, or set max_step"));
  watches_blind_spots_ = false;
}

void AccuracyWatch::check_forcing() {
  const double start = stepper_.step_start();
  if (look_ahead_.resolves(start, stepper_.time() - start, {1e-3, stepper_.norms()})) return;
  warn(concat("the step from t = ", start, " to ", stepper_.time(),
              " is too long for what the forcing does within it; take shorter steps, or use the ",
              "control \"cfl\""));
  watches_forcing_ = false;
}

/// A force that holds for a time h gives a mode with the damping rate r only the share
/// tanh(r h / 2) / (r h / 2) of what true white noise would. A smooth noise loses more.
void AccuracyWatch::check_noise(Model::Noise noise) {
  const bool is_white = noise.correlation_time == 0;
  const double held = is_white ? stepper_.time() - stepper_.step_start() : noise.correlation_time;
  // At these lengths, white noise loses 2% and smooth noise about 5%.
  const double longest = (is_white ? 0.5 : 0.1) / noise.damping;
  if (held <= longest) return;
  warn(concat("the random forcing injects less than its rate, since the most damped of its modes ",
              "decay within t = ", std::setprecision(2), 1 / noise.damping, "; lower ",
              is_white ? "the step, or max_step," : "correlation_time", " from ", held,
              " to under ", longest));
  noise_.reset();
}

/// Warns of a field that is so small that the absolute tolerance governs its error. A field that
/// grows from rest passes through such sizes, which does no harm.
void AccuracyWatch::check_absolute_tolerances(bool is_final) {
  for (std::size_t field = 0; field < last_norms_.size(); ++field) {
    const double norm = stepper_.norms()[field];
    const double allowed = stepper_.absolute_tolerances()[field];
    const bool grows = norm >= std::exchange(last_norms_[field], norm);
    if ((grows && !is_final) || norm < least_size || allowed <= 10 * tolerance_ * norm) continue;
    warn(concat("the ", model_.fields()[field].name, " is so small at t = ", stepper_.time(),
                " that absolute_tolerance allows it a relative error of ", std::setprecision(2),
                allowed / norm, " in a step; lower absolute_tolerance if that matters"));
    last_norms_.clear();
  }
}

}  // namespace ierk
