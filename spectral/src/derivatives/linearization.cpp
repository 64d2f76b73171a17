#include <iomanip>

#include "derivatives/adjoint.hpp"
#include "derivatives/perturbed_run.hpp"
#include "derivatives/trajectory.hpp"

namespace ierk {
namespace {

/// About rest or a steady state the flow's own error allows any step. So under error control the
/// run carries a smooth perturbation, which only serves to size the steps.
std::vector<Field> probes_for(const Domain& domain, const Stepping& stepping) {
  if (stepping.control != Control::error) return {};
  return {random_perturbation(
      domain, [](double k) { return 1 / (k * k * k * k); }, 1)};
}

constexpr double tolerance_factor_of_probe = 10;

/// The first steps of a run may be far shorter than the rest. So a run whose states do not fit
/// takes this many before it estimates what it needs.
constexpr std::size_t steps_to_show_pace = 100;

const Flow& checked_input(const Flow& flow, const Domain& domain, const Stepping& stepping,
                          const std::vector<double>& times, const Linearization::Options& options) {
  require_derivatives(flow, domain.grid(), stepping);
  require_of({"flow.feedback"}, !flow.feedback || options.transposed_feedback,
             "derivatives cover a feedback only if transposed_feedback gives its own");
  require_of({"transposed_feedback"}, flow.feedback || !options.transposed_feedback,
             "there is no feedback for it to be the derivative of");
  require_of({"memory"}, options.memory > 0, "the budget must be a positive number of bytes");
  require_of({"times"},
             !times.empty() &&
                 std::ranges::adjacent_find(times, std::not_fn(std::less())) == times.end() &&
                 has_reached(times.front(), stepping.start) && std::isfinite(times.back()) &&
                 has_reached(stepping.end, times.back()),
             "the times must rise, and lie between the start and the end of the run");
  return flow;
}

}  // namespace

class Linearization::Parts {
 public:
  Parts(const Flow& flow, const Field& vorticity, const Stepping& stepping,
        std::vector<double> times, const Options& options)
      : domain_(vorticity.domain()),
        flow_(checked_input(flow, domain_, stepping, times, options)),
        stepping_(stepping),
        times_(std::move(times)),
        transposed_feedback_(options.transposed_feedback),
        trajectory_(vorticity, options.memory),
        run_(flow, vorticity, probes_for(domain_, stepping), tolerance_factor_of_probe, stepping,
             [this] { note_step(); }) {
    aim_at_next_time();
  }

  Simulation& simulation() { return run_.simulation(); }
  std::vector<std::vector<Field>> tangent(std::span<const Change> changes,
                                          const Listener& listener);
  Gradient adjoint(const std::function<std::optional<Field>(std::size_t)>& weight,
                   const Listener& listener);

 private:
  void note_step();
  void aim_at_next_time();
  void require_room() const;
  void warn_if_steady();
  void finish_run();

  Domain domain_;
  Flow flow_;
  Stepping stepping_;
  std::vector<double> times_;
  /// This has an entry for each time that has been reached.
  std::vector<std::size_t> steps_to_time_;
  TransposedFeedback transposed_feedback_;
  Trajectory trajectory_;
  PerturbedRun run_;
  std::optional<Replay> replay_;
  std::optional<Adjoint> adjoint_;
};

void Linearization::Parts::note_step() {
  trajectory_.add(run_.loop().last_step(), [&] { return simulation().vorticity(); });
  aim_at_next_time();
  require_room();
  if (flow_.feedback && steps_to_time_.size() == times_.size()) warn_if_steady();
  const std::span norms = run_.loop().stepper().norms();
  if (norms.size() == 1 || std::abs(std::log(norms[1])) < 7) return;
  Field probe(domain_);
  if (norms[1] > 0) probe.add(1 / norms[1], run_.perturbations()[0]);
  run_.set_perturbations(norms[1] > 0 ? std::vector{probe} : probes_for(domain_, stepping_));
}

void Linearization::Parts::aim_at_next_time() {
  while (steps_to_time_.size() < times_.size()) {
    const double time = times_[steps_to_time_.size()];
    if (!has_landed_on(simulation().time(), time)) return simulation().land_on(time);
    steps_to_time_.push_back(trajectory_.steps().size());
  }
}

void Linearization::Parts::require_room() const {
  const std::vector<TakenStep>& steps = trajectory_.steps();
  const bool goes_on = steps_to_time_.size() < times_.size();
  if (trajectory_.fits() || (goes_on && steps.size() < steps_to_show_pace)) return;
  auto count = static_cast<double>(steps.size());
  if (goes_on) {
    const double now = run_.loop().progress().time;
    const std::size_t recent = steps.size() / 2;
    const double pace = static_cast<double>(recent) / (now - steps[steps.size() - recent].time);
    count += pace * (times_.back() - now);
  }
  throw BadSetting({"memory"},
                   concat("the budget is too small for the states of this run, which take ",
                          std::setprecision(2), trajectory_.bytes_per_state(), " bytes each; ",
                          goes_on ? "at the pace of its latest steps, " : "", "it needs about ",
                          trajectory_.bytes_for(count), " bytes"));
}

/// Warns that a steady flow's steps may be too long for the gradient, since a parameter of the
/// feedback that is 0 may switch on any function of time.
void Linearization::Parts::warn_if_steady() {
  if (stepping_.control != Control::error || stepping_.max_step) return;
  Field change = simulation().vorticity();
  change.add(-1, *trajectory_.state_before(0));
  if (change.norm() > stepping_.tolerance * trajectory_.state_before(0)->norm()) return;
  run_.loop().warn(
      "the flow is steady, so its steps cannot tell how fast a change of the feedback's parameters "
      "would act; if the feedback depends on the time, set max_step");
}

void Linearization::Parts::finish_run() {
  while (steps_to_time_.size() < times_.size()) simulation().step();
  require_room();
  if (!replay_) replay_.emplace(domain_, flow_, stepping_);
}

/// The flow starts anew from each stored state, so that the adjoint meets just the same stages.
std::vector<std::vector<Field>> Linearization::Parts::tangent(std::span<const Change> changes,
                                                              const Listener& listener) {
  require_of({"flow.feedback"}, !flow_.feedback, "the tangent does not cover a feedback");
  for (const auto& [vorticity, forcing] : changes) {
    for (const Field* field : {&vorticity, forcing ? &*forcing : &vorticity}) {
      require(&field->domain().parts() == &domain_.parts(), "a change belongs to another domain");
      require(std::isfinite(field->norm()), "a change is too large, or not finite");
    }
  }
  finish_run();
  FlowKernels& kernels = replay_->model().kernels();
  // Each entry holds a perturbation and its forcing.
  std::vector<std::array<Owned<N_Vector>, 2>> vectors;
  vectors.reserve(changes.size());
  for (const auto& [vorticity, forcing] : changes)
    vectors.push_back(
        {kernels.vector_of(vorticity), forcing ? kernels.vector_of(*forcing) : nullptr});
  std::vector<std::vector<Field>> results(changes.size());
  std::size_t done = 0;
  for (const std::size_t steps : steps_to_time_) {
    for (; done < steps; ++done) {
      const TakenStep& step = trajectory_.steps()[done];
      if (const Field* start = trajectory_.state_before(done)) replay_->set_start(*start);
      replay_->form_stages(step);
      replay_->start_from_result();
      for (const auto& [perturbation, forcing] : vectors) {
        replay_->advance_perturbation(perturbation.get(), forcing.get());
        if (!std::isfinite(norm_of(perturbation.get(), 0)))
          throw std::runtime_error(overflow_message("tangent", step.time + step.length));
      }
      if (listener)
        listener(static_cast<double>(done + 1) / static_cast<double>(steps_to_time_.back()));
    }
    for (std::size_t n = 0; n < changes.size(); ++n)
      results[n].push_back(kernels.export_field(vectors[n][0].get()));
  }
  return results;
}

Gradient Linearization::Parts::adjoint(
    const std::function<std::optional<Field>(std::size_t)>& weight, const Listener& listener) {
  finish_run();
  if (!adjoint_) adjoint_.emplace(*replay_, flow_, stepping_, transposed_feedback_);
  Replay& replay = *replay_;
  const std::vector<TakenStep>& steps = trajectory_.steps();
  // These are the states from the last kept one up to the current step's start.
  std::vector<Field> stretch;
  const auto start_of = [&](std::size_t step) -> Field {
    if (const Field* kept = trajectory_.state_before(step)) return *kept;
    if (stretch.empty()) {
      const std::size_t first = step - step % trajectory_.stride();
      replay.set_start(*trajectory_.state_before(first));
      for (std::size_t n = first; n < step; ++n) {
        replay.form_stages(steps[n]);
        replay.start_from_result();
        stretch.push_back(replay.model().kernels().export_field(replay.stage(0)));
      }
    }
    Field start = std::move(stretch.back());
    stretch.pop_back();
    return start;
  };

  adjoint_->begin();
  std::size_t total = 0;  // This counts the steps before the last weight.
  for (std::size_t n = times_.size(); n-- > 0;) {
    if (const std::optional<Field> given = weight(n)) {
      adjoint_->add_weight(*given);
      total = std::max(total, steps_to_time_[n]);
    }
    const std::size_t earlier = n > 0 ? steps_to_time_[n - 1] : 0;
    for (std::size_t step = steps_to_time_[n]; total > 0 && step-- > earlier;) {
      if (!adjoint_->step_back(steps[step], start_of(step)))
        throw std::runtime_error(overflow_message("gradient", steps[step].time));
      if (listener) listener(1 - static_cast<double>(step) / static_cast<double>(total));
    }
  }
  return adjoint_->gradient();
}

Linearization::Linearization(const Flow& flow, const Field& vorticity, const Stepping& stepping,
                             std::vector<double> times, const Options& options)
    : parts_(std::make_unique<Parts>(flow, vorticity, stepping, std::move(times), options)) {}

Linearization::Linearization(const Flow& flow, const Field& vorticity, const Stepping& stepping,
                             std::vector<double> times)
    : Linearization(flow, vorticity, stepping, std::move(times), Options()) {}

Linearization::Linearization(Linearization&&) noexcept = default;
Linearization& Linearization::operator=(Linearization&&) noexcept = default;
Linearization::~Linearization() = default;

Simulation& Linearization::simulation() { return parts_->simulation(); }

std::vector<std::vector<Field>> Linearization::tangent(std::span<const Change> changes,
                                                       const Listener& listener) {
  return parts_->tangent(changes, listener);
}

Gradient Linearization::adjoint(const std::function<std::optional<Field>(std::size_t)>& weight,
                                const Listener& listener) {
  return parts_->adjoint(weight, listener);
}

}  // namespace ierk
