// Lyapunov exponents by the method of Benettin, Galgani, Giorgilli and Strelcyn: the perturbations
// are made orthonormal again and again, and each exponent is the mean rate at which one of them
// grows out of the span of those before it.
#include <ierk/derivatives.hpp>
#include <iomanip>
#include <numeric>

#include "derivatives/perturbed_run.hpp"
#include "derivatives/replay.hpp"

namespace ierk {
namespace {

constexpr int stretch_count = 16;

/// The logarithm of the growth, or of the loss of independence, may reach this between two
/// orthonormalisations. The error test sees a perturbation as a whole, and so misses its small
/// components.
constexpr double allowed_spread = 2;

/// A sample of the steps' errors costs as much as 24 steps of one perturbation, so samples lie at
/// least this many steps apart.
constexpr long steps_between_samples = 100;

/// The column kx = 0 holds both signs of ky. Rounding must not break their symmetry or create a
/// mean, since either would be a direction that no real field has.
void make_real(Field& field) {
  const Modes& modes = field.domain().parts().modes;
  Complex* column = coefficients(field.vector());
  if (modes.columns.begin != 0 || modes.columns.size() == 0) return;
  column[0] = 0;
  for (int j = 1; j <= modes.y.highest; ++j) column[modes.y.place_of(-j)] = std::conj(column[j]);
}

/// This is the modified Gram-Schmidt method. It returns the logarithms of the lengths.
std::vector<double> orthonormalise(std::vector<Field>& fields) {
  std::vector<double> logarithms;
  for (auto field = fields.begin(); field != fields.end(); ++field) {
    for (auto earlier = fields.begin(); earlier != field; ++earlier)
      field->add(-N_VDotProd(field->vector(), earlier->vector()), *earlier);
    make_real(*field);
    const double norm = field->norm();
    N_VScale(1 / norm, field->vector(), field->vector());
    logarithms.push_back(std::log(norm));
  }
  return logarithms;
}

std::vector<Field> first_perturbations(const Flow& flow, const Domain& domain,
                                       const Stepping& stepping,
                                       const LyapunovRun::Options& options) {
  require_derivatives(flow, domain.grid(), stepping);
  require_of({"flow.feedback"}, !flow.feedback, "Lyapunov exponents do not cover a feedback");
  const Modes& modes = domain.parts().modes;
  const long freedoms = 1L * modes.x.count * modes.y.count - 1;
  require_of({"count"}, options.count >= 1 && options.count <= freedoms,
             "a flow on this grid has 1 to ", freedoms, " exponents, not ", options.count);
  require_of({"stepping.end"}, std::isfinite(stepping.end), "Lyapunov exponents need an end");
  require_of({"average_from"},
             !std::isnan(options.average_from) && !has_reached(options.average_from, stepping.end),
             "it must come before the end, ", stepping.end, ", not at ", options.average_from);
  std::vector<Field> fields;
  fields.reserve(options.count);
  for (int n = 0; n < options.count; ++n) {
    fields.push_back(random_perturbation(
        domain, [](double k) { return 1 / (k * k); }, seed_of_member(options.seed, n)));
  }
  orthonormalise(fields);
  return fields;
}

/// The first and the last perturbation grow and decay fastest, so it is enough if they take part in
/// the error test. The others then follow each step, which is quicker once there are several.
std::vector<Field> tested_among(const std::vector<Field>& all) {
  return all.size() > 3 ? std::vector{all.front(), all.back()} : all;
}

/// Returns the standard error of a mean over stretches of equal length, given each stretch's value.
double standard_error(const std::vector<double>& values) {
  const double mean = std::reduce(values.begin(), values.end()) / stretch_count;
  double squares = 0;
  for (const double value : values) squares += (value - mean) * (value - mean);
  return std::sqrt(squares / (stretch_count * (stretch_count - 1)));
}

/// Returns by how much a perturbation's rate of growth over a step differs from that over its two
/// halves. One more step beforehand removes the modes that decay too fast to matter.
double error_of_rate(Replay& replay, const Field& vorticity, const Field& perturbation,
                     const TakenStep& step) {
  FlowKernels& kernels = replay.model().kernels();
  const auto advanced = [&](const Field& start, int pieces) {
    const Owned<N_Vector> vector = kernels.vector_of(start);
    replay.set_start(vorticity);
    for (int n = 0; n < pieces; ++n) {
      replay.form_stages(step, n, pieces);
      replay.advance_perturbation(vector.get(), nullptr);
      replay.start_from_result();
    }
    return kernels.export_field(vector.get());
  };
  const Field start = advanced(perturbation, 1);
  return std::log(advanced(start, 1).norm() / advanced(start, 2).norm()) / step.length;
}

}  // namespace

class LyapunovRun::Parts {
 public:
  Parts(const Flow& flow, const Field& vorticity, const Stepping& stepping, const Options& options,
        const std::vector<Field>& perturbations)
      : run_(flow, vorticity, tested_among(perturbations), 1, stepping, [this] { note_step(); }),
        from_(std::max(options.average_from, stepping.start)),
        stretch_length_((stepping.end - from_) / stretch_count),
        rates_(options.count, std::vector<double>(stretch_count)) {
    followers_.resize(perturbations.size() - tested_among(perturbations).size());
    if (stepping.control != Control::error) {
      probe_ = random_perturbation(
          vorticity.domain(), [](double k) { return std::pow(k, -6); }, 1);
    }
    if (!followers_.empty() || probe_)
      replay_.emplace(vorticity.domain(), flow, stepping).set_start(vorticity);
    set_followers(perturbations);
    aim_at_next_stretch();
  }

  Simulation& simulation() { return run_.simulation(); }
  Exponents exponents();

 private:
  [[nodiscard]] double end_of_stretch() const { return from_ + (stretch_ + 1) * stretch_length_; }
  [[nodiscard]] bool is_at_end_of_stretch() const {
    return has_landed_on(run_.loop().progress().time, end_of_stretch());
  }
  void set_followers(const std::vector<Field>& all);
  void note_step();
  void aim_at_next_stretch();
  void sample_errors_of_rates();
  void warn_of_long_steps(const Exponents& found) const;

  PerturbedRun run_;
  std::optional<Replay> replay_;
  std::vector<Owned<N_Vector>> followers_;
  double from_;
  double stretch_length_;
  int stretch_ = -1;                        ///< Stretch -1 is the time before `from_`.
  std::vector<std::vector<double>> rates_;  ///< The indices are the perturbation and the stretch.
  double steps_per_pass_ = 1;
  int steps_since_pass_ = 0;
  double longest_step_ = 0;
  /// Without an error test, the steps are tried on this smooth field too. They may damp the wave
  /// that should grow fastest so much that none of the perturbations holds it.
  std::optional<Field> probe_;
  /// The errors that the steps cause for the probe, the first perturbation and the last, each
  /// summed over the samples.
  std::array<double, 3> errors_of_rates_{};
  int samples_ = 0;
  long next_sample_ = 0;  ///< No sample is taken before this step.
};

void LyapunovRun::Parts::aim_at_next_stretch() {
  while (stretch_ < stretch_count && is_at_end_of_stretch()) ++stretch_;
  if (stretch_ < stretch_count) simulation().land_on(end_of_stretch());
}

void LyapunovRun::Parts::set_followers(const std::vector<Field>& all) {
  for (std::size_t n = 0; n < followers_.size(); ++n)
    followers_[n] = replay_->model().kernels().vector_of(all[n + 1]);
}

/// The errors are sampled on the step that passes the middle of a stretch, since a step that lands
/// may be short.
void LyapunovRun::Parts::sample_errors_of_rates() {
  const TakenStep step = run_.loop().last_step();
  const double middle = end_of_stretch() - stretch_length_ / 2;
  const Progress& now = run_.loop().progress();
  if (!probe_ || stretch_ < 0 || step.time > middle || now.time <= middle) return;
  if (now.steps < next_sample_) return;
  next_sample_ = now.steps + steps_between_samples;
  ++samples_;
  const Field vorticity = simulation().vorticity();
  const std::vector<Field> perturbations = run_.perturbations();
  const std::array<const Field*, 3> tried{&*probe_, &perturbations.front(), &perturbations.back()};
  for (std::size_t n = 0; n < tried.size(); ++n)
    errors_of_rates_[n] += error_of_rate(*replay_, vorticity, *tried[n], step);
}

/// An error of the steps matters if it exceeds the standard error, 2% of the exponent, and a growth
/// of 1% over the whole average.
void LyapunovRun::Parts::warn_of_long_steps(const Exponents& found) const {
  double shift = 0;
  for (std::size_t n = 0; n < errors_of_rates_.size(); ++n) {
    const std::size_t place = n + 1 < errors_of_rates_.size() ? 0 : found.values.size() - 1;
    const double allowed = std::max({found.errors[place], 0.02 * std::abs(found.values[place]),
                                     0.01 / (stretch_count * stretch_length_)});
    const double error = std::abs(errors_of_rates_[n]) / std::max(samples_, 1);
    if (error > allowed) shift = std::max(shift, error);
  }
  const char* remedy = "; take shorter steps, or use the control \"error\" with a tight tolerance";
  if (longest_step_ * found.values.back() < -1) {
    run_.loop().warn(concat("steps of ", std::setprecision(2), longest_step_,
                            " are too long for the exponents below ", -1 / longest_step_, remedy));
  } else if (shift > 0) {
    run_.loop().warn(concat("steps of ", std::setprecision(2), longest_step_,
                            " shift the rates of growth by about ", shift,
                            ", which the exponents' errors do not include", remedy));
  }
}

void LyapunovRun::Parts::note_step() {
  longest_step_ = std::max(longest_step_, run_.loop().progress().last_step);
  if (!followers_.empty()) replay_->form_stages(run_.loop().last_step());
  for (const Owned<N_Vector>& follower : followers_)
    replay_->advance_perturbation(follower.get(), nullptr);
  sample_errors_of_rates();
  if (!followers_.empty()) replay_->set_start(simulation().vorticity());
  if (++steps_since_pass_ + 1 <= steps_per_pass_ && !is_at_end_of_stretch()) return;
  std::vector<Field> perturbations = run_.perturbations();
  for (const Owned<N_Vector>& follower : followers_)
    perturbations.insert(perturbations.end() - 1,
                         replay_->model().kernels().export_field(follower.get()));
  const std::vector<double> growths = orthonormalise(perturbations);
  const auto [least, most] = std::ranges::minmax(growths);
  const double spread = std::max(most, 0.0) - std::min(least, 0.0);
  if (!std::isfinite(std::reduce(growths.begin(), growths.end()))) {
    throw std::runtime_error(concat("a perturbation vanished within the step to t = ",
                                    simulation().time(), "; take shorter steps"));
  }
  run_.set_perturbations(tested_among(perturbations));
  set_followers(perturbations);
  steps_per_pass_ = std::min({std::exchange(steps_since_pass_, 0) * allowed_spread / spread,
                              2 * steps_per_pass_ + 1, 100.0});
  for (std::size_t n = 0; stretch_ >= 0 && n < growths.size(); ++n)
    rates_[n][stretch_] += growths[n] / stretch_length_;
  aim_at_next_stretch();
}

/// The dimension is j + (the sum of the first j exponents) / |the next one|, for the largest j
/// whose sum is not negative. Its error follows from its change with the stretches' rates.
LyapunovRun::Exponents LyapunovRun::Parts::exponents() {
  while (!simulation().finished()) simulation().step();
  const auto mean = [](const std::vector<double>& rates) {
    return std::reduce(rates.begin(), rates.end()) / stretch_count;
  };
  std::vector<std::vector<double>> sorted = rates_;
  std::ranges::stable_sort(sorted, std::greater(), mean);
  Exponents found{{}, {}, NAN, NAN};
  std::vector<double> sums(stretch_count);
  for (const std::vector<double>& rates : sorted) {
    const double exponent = mean(rates);
    const double sum = mean(sums);
    if (sum + exponent < 0 && std::isnan(found.dimension)) {
      const double fraction = sum / -exponent;
      std::vector<double> changes(stretch_count);
      for (int n = 0; n < stretch_count; ++n)
        changes[n] = (sums[n] + fraction * rates[n]) / -exponent;
      found.dimension = static_cast<double>(found.values.size()) + fraction;
      found.dimension_error = standard_error(changes);
    }
    std::ranges::transform(sums, rates, sums.begin(), std::plus());
    found.values.push_back(exponent);
    found.errors.push_back(standard_error(rates));
  }
  warn_of_long_steps(found);
  return found;
}

LyapunovRun::LyapunovRun(const Flow& flow, const Field& vorticity, const Stepping& stepping,
                         const Options& options)
    : parts_(std::make_unique<Parts>(
          flow, vorticity, stepping, options,
          first_perturbations(flow, vorticity.domain(), stepping, options))) {}

LyapunovRun::LyapunovRun(LyapunovRun&&) noexcept = default;
LyapunovRun& LyapunovRun::operator=(LyapunovRun&&) noexcept = default;
LyapunovRun::~LyapunovRun() = default;

Simulation& LyapunovRun::simulation() { return parts_->simulation(); }
LyapunovRun::Exponents LyapunovRun::exponents() { return parts_->exponents(); }

}  // namespace ierk
