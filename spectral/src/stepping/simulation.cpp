// A run from start to end: its segments between breakpoints, its counts, and its check for blow-up.
#include <ierk/detail/message.hpp>
#include "backends/backends.hpp"
#include "stepping/step_control.hpp"

namespace ierk {
namespace {

/// 0, the breakpoints within the run, and its end. Those within rounding of another are dropped.
std::vector<double> segment_ends(const Stepping& stepping) {
  require_of({"stepping.end"}, is_positive(stepping.end),
             "the end time must be positive and finite, not ", stepping.end);
  std::vector<double> breakpoints = stepping.breakpoints;
  for (const double time : breakpoints)
    require_of({"stepping.breakpoints"}, is_nonnegative(time), "a breakpoint is ", time);
  std::sort(breakpoints.begin(), breakpoints.end());
  std::vector<double> times{0};
  constexpr double apart = 1 + 1e-12;
  for (const double time : breakpoints) {
    if (time > times.back() * apart && time * apart < stepping.end) times.push_back(time);
  }
  times.push_back(stepping.end);
  return times;
}

bool weighs_first_implicit_stage(const std::string& name) {
  const Table table = make_method(name).implicit_part;
  return std::any_of(table.a.begin(), table.a.end(), [](const auto& row) { return row[0] != 0; });
}

Stepping with_chosen_method(Stepping stepping) {
  stepping.method = chosen_method(stepping);
  return stepping;
}

}  // namespace

std::string chosen_method(const Stepping& stepping) {
  if (lowercase(stepping.method) != "auto") return stepping.method;
  if (stepping.control != Control::error) return "ierk47-opt";
  // At loose tolerances stability limits the step, and at tight ones accuracy does. The
  // measurements are in docs/methods.md.
  if (stepping.tolerance > 3e-6) return "ierk48-opt";
  return stepping.tolerance > 3e-8 ? "ierk49-opt" : "ierk512-opt";
}

class Simulation::Run {
 public:
  Run(const Flow& flow, Field vorticity, const Stepping& stepping, const Progress& from)
      : model(vorticity.domain(), make_kernels(vorticity.domain()), flow,
              stepping.implicit_forcing),
        stepper(model, take(std::move(vorticity)), from.time, stepping),
        now(from),
        before_(from),
        segment_ends_(segment_ends(stepping)),
        control_(make_control(stepper, model, flow, stepping)),
        keeps_old_noise_(model.white_noise() != nullptr &&
                         weighs_first_implicit_stage(stepping.method)) {
    require(is_nonnegative(from.time) && is_nonnegative(from.next_step),
            "the progress is not valid");
  }

  [[nodiscard]] bool finished() const { return now.time * (1 + 1e-13) >= segment_ends_.back(); }

  void step() {
    require(!finished(), "the run has reached its end");
    if (!is_within_segment_) enter_segment();
    if (keeps_old_noise_) stepper.enter(stepper.segment());
    const double length = control_->prepare(now);
    if (RandomForce* noise = model.white_noise()) noise->begin_step(now.steps, length);

    stepper.step();
    check_for_blow_up();
    record();
  }

  NavierStokes model;
  Stepper stepper;
  Progress now;
  double step_start = now.time;

 private:
  /// The field goes before ARKStep makes its own vectors.
  Owned<N_Vector> take(Field&& vorticity) const {
    const Field field = std::move(vorticity);
    return model.kernels().vector_of(field);
  }

  void enter_segment() {
    const auto stop =
        std::upper_bound(segment_ends_.begin(), segment_ends_.end(), now.time * (1 + 1e-13));
    stepper.enter({*(stop - 1), *stop});
    control_->start(now);
    is_within_segment_ = true;
  }

  /// Convection conserves the norm of the vorticity, so only the forcing can raise it.
  void check_for_blow_up() {
    const double length = stepper.time() - now.time;
    possible_norm_ += length * model.take_forcing_bound();
    if (!(stepper.norm() <= 10 * possible_norm_ + 1e-140)) {
      throw std::runtime_error(concat("the flow blew up at t = ", stepper.time(),
                                      " with a step of ", length, "; ", control_->remedy()));
    }
    possible_norm_ = std::min(possible_norm_, stepper.norm());
    if (!(length > 0)) {
      throw std::runtime_error(concat("the step shrank to nothing at t = ", now.time,
                                      "; if the forcing jumps there, make that time a breakpoint"));
    }
  }

  void record() {
    long rejected = 0;
    stepper.confirm(ARKodeGetNumErrTestFails(stepper.arkode(), &rejected));
    stepper.confirm(ARKodeGetLastStep(stepper.arkode(), &now.last_step));
    step_start = std::exchange(now.time, stepper.time());
    ++now.steps;
    now.rejected_steps = before_.rejected_steps + rejected;
    now.convection_evaluations = before_.convection_evaluations + model.convection_evaluations();
    control_->record(now);
    // The next segment is entered only with its first step, so this step can still be interpolated.
    is_within_segment_ = now.time < stepper.segment().stop;
    if (!is_within_segment_) now.next_step = 0;
  }

  Progress before_;
  std::vector<double> segment_ends_;
  std::unique_ptr<StepControl> control_;
  bool keeps_old_noise_;  ///< ARKStep may hold a first stage from before the noise was renewed
  double possible_norm_ = stepper.norm();
  bool is_within_segment_ = false;
};

Simulation::Simulation(const Flow& flow, Field vorticity, const Stepping& stepping,
                       const Progress& from)
    : run_(std::make_unique<Run>(flow, std::move(vorticity), with_chosen_method(stepping), from)) {}

Simulation::Simulation(Simulation&&) noexcept = default;
Simulation& Simulation::operator=(Simulation&&) noexcept = default;
Simulation::~Simulation() = default;

double Simulation::bytes_needed(const Grid& grid, const Stepping& stepping, int ranks) {
  const Modes modes(grid, {});
  const double columns = modes.x.highest + 1;
  const double vectors = 2 * make_method(chosen_method(stepping)).explicit_part.stages() + 22;
  const double between_passes = (grid.dealias ? 3 : 7) * (ranks > 1 ? 2 : 1);
  return sizeof(Complex) * columns * (vectors * modes.y.count + between_passes * modes.y.points) +
         2.0 * sizeof(double) * modes.x.points * modes.y.points;
}

void Simulation::step() { run_->step(); }

void Simulation::advance_to(double time) {
  while (!finished() && run_->now.time < time) step();
}

bool Simulation::finished() const { return run_->finished(); }
const Progress& Simulation::progress() const { return run_->now; }

Field Simulation::vorticity_at(double time) const {
  const double now = run_->now.time;
  if (std::abs(time - now) <= 1e-14 * now)
    return run_->model.kernels().export_field(run_->stepper.state());
  require(time >= run_->step_start && time <= now, "t = ", time, " is outside the last step, from ",
          run_->step_start, " to ", now);
  return run_->stepper.interpolate(time);
}

Diagnostics Simulation::diagnostics(const Field& vorticity, double time) const {
  return run_->model.diagnostics(vorticity, time);
}

Spectra Simulation::spectra(const Field& vorticity) const { return run_->model.spectra(vorticity); }

}  // namespace ierk
