#include "flow/forcing.hpp"

#include <ierk/message.hpp>
#include <limits>
#include <numeric>

#include "fields/random_phase.hpp"
#include "flow/by_mode.hpp"

namespace ierk {
namespace {

/// Makes a signal from each rank's share of its value. A failure gives NaN.
Signal signal_of(std::function<double(double)> share, double norm, int field,
                 Communicator communicator) {
  const auto sample = [share = std::move(share), communicator](std::span<double> times) {
    for (double& time : times) {
      try {
        time = share(time);
        if (std::isinf(time)) time = NAN;
      } catch (...) {
        time = NAN;
      }
    }
    communicator.sum(times);
  };
  return {sample, norm, field};
}

/// The returned function gives this rank's share of a sum of the formula over a Fibonacci lattice,
/// whose points spread evenly through the box. Their weights are random, so that no pattern cancels
/// and the sum is about the RMS.
std::function<double(double)> lattice_probe(const BulkFormula& formula, const Domain& domain) {
  constexpr int count = 144;
  constexpr int stride = 89;
  const Grid& grid = domain.grid();
  std::vector<double> x;
  std::vector<double> y;
  std::vector<double> weights;
  for (int n = 0; n < count; ++n) {
    const int i = n * grid.points[0] / count;
    const int j = n * stride % count * grid.points[1] / count;
    if (j < domain.rows().first || j >= domain.rows().first + domain.rows().count) continue;
    x.push_back(i * grid.length[0] / grid.points[0]);
    y.push_back(j * grid.length[1] / grid.points[1]);
    weights.push_back(random_phase(0, 0, n, 0).re * std::sqrt(2.0 / count));
  }
  return [formula, x, y, weights](double time) {
    std::array<double, count> values{};
    formula(x, y, time, std::span(values).first(x.size()));
    return std::inner_product(weights.begin(), weights.end(), values.begin(), 0.0);
  };
}

BulkFormula in_bulk(const std::function<double(double, double, double)>& formula) {
  if (!formula) return {};
  return [formula](std::span<const double> x, std::span<const double> y, double t,
                   std::span<double> values) {
    for (std::size_t n = 0; n < values.size(); ++n) values[n] = formula(x[n], y[n], t);
  };
}

}  // namespace

std::vector<GeneralTerm> general_terms(const Flow& flow) {
  return {{in_bulk(flow.general_forcing)},     {flow.bulk_forcing},
          {in_bulk(flow.general_force[0]), 0}, {flow.bulk_force[0], 0},
          {in_bulk(flow.general_force[1]), 1}, {flow.bulk_force[1], 1}};
}

std::vector<GeneralTerm> general_terms(const Tracer& tracer) {
  return {{in_bulk(tracer.general_source)}, {tracer.bulk_source}};
}

GivenForcing::GivenForcing(const Domain& domain, FlowKernels& kernels, int field,
                           const std::vector<Forcing>& terms, std::vector<GeneralTerm> generals)
    : domain_(domain), kernels_(kernels), field_(field), generals_(std::move(generals)) {
  std::erase_if(generals_, [](const GeneralTerm& term) { return !term.formula; });
  if (!generals_.empty()) general_vector_ = kernels_.new_vector(field);
  const Modes& modes = domain_.parts().modes;
  for (const Forcing& forcing : terms) {
    require_of({"flow.forcing"}, &forcing.field.domain().parts() == &domain_.parts(),
               "the forcing and the vorticity belong to different domains");
    const double norm = forcing.field.norm();
    const Complex* values = coefficients(forcing.field.vector());
    std::vector<SparseMode> kept;
    modes.visit_all([&](const Mode& mode) {
      if (std::abs(values[mode.place]) <= std::numeric_limits<double>::epsilon() * norm) return;
      kept.push_back({mode.i, mode.j, from_std(values[mode.place])});
    });
    terms_.push_back({kernels_.new_sparse_field(kept), norm, forcing.mean, forcing.amplitude});
  }
}

Field GivenForcing::sample(const BulkFormula& formula, double time, double* mean) const {
  const std::array<int, 2>& points = domain_.grid().points;
  const std::array<double, 2>& length = domain_.grid().length;
  const Range rows = domain_.rows();
  std::vector<double> x;
  std::vector<double> y;
  std::vector<double> values(std::size_t{1} * rows.count * points[0]);
  x.reserve(values.size());
  y.reserve(values.size());
  for (int i = 0; i < points[0] && rows.count > 0; ++i) x.push_back(i * length[0] / points[0]);
  for (std::size_t n = x.size(); n < values.size(); ++n) x.push_back(x[n - points[0]]);
  for (int j = rows.first; j < rows.first + rows.count; ++j)
    y.insert(y.end(), points[0], j * length[1] / points[1]);
  domain_.communicator().together([&] {
    formula(x, y, time, values);
    const auto n = static_cast<std::size_t>(
        std::ranges::find_if_not(values, [](double value) { return std::isfinite(value); }) -
        values.begin());
    if (n < values.size())
      refuse("a forcing is not finite at t = ", time, ", x = ", x[n], ", y = ", y[n]);
  });
  return domain_.transform(values, mean);
}

void GivenForcing::update_amplitudes(double time) {
  if (std::ranges::none_of(terms_, [](const Term& term) { return bool(term.amplitude); })) return;
  const auto update = [&] {
    for (Term& term : terms_) {
      if (term.amplitude) term.present_amplitude = term.amplitude(time);
      require(std::isfinite(term.present_amplitude), "a forcing's amplitude is ",
              term.present_amplitude, " at t = ", time);
    }
  };
  domain_.communicator().together(std::cref(update));
}

double GivenForcing::add(double time, double factor, N_Vector tendency) {
  update_amplitudes(time);
  double bound = 0;
  mean_ = 0;
  for (const Term& term : terms_) {
    term.field->add_to(tendency, factor * term.present_amplitude);
    bound += std::abs(term.present_amplitude) * term.norm;
    mean_ += term.present_amplitude * term.mean;
  }
  for (const GeneralTerm& general : generals_) {
    double mean = 0;
    Field field = sample(general.formula, time, &mean);
    if (general.component) {
      std::array force{Field(domain_), Field(domain_)};
      force.at(*general.component) = std::move(field);
      field = curl(force);
    }
    kernels_.import_field(field, general_vector_.get());
    N_VLinearSum(1, tendency, factor, general_vector_.get(), tendency);
    bound += field.norm();
    mean_ += mean;
  }
  return bound;
}

void GivenForcing::add_signals(std::vector<Signal>& signals) const {
  const Communicator& communicator = domain_.communicator();
  const Modes& modes = domain_.parts().modes;
  for (const Term& term : terms_) {
    if (!term.amplitude) continue;
    const auto nothing = [](double) { return 0.0; };
    signals.push_back(signal_of(communicator.rank() == 0 ? term.amplitude : nothing,
                                std::hypot(term.norm, term.mean * modes.root_area), field_,
                                communicator));
  }
  for (const GeneralTerm& general : generals_) {
    const double norm = modes.root_area * (general.component ? modes.shell_width() : 1);
    signals.push_back(
        signal_of(lattice_probe(general.formula, domain_), norm, field_, communicator));
  }
}

RandomForce::RandomForce(const Domain& domain, FlowKernels& kernels, const RandomForcing& settings,
                         const Inversion& inversion)
    : settings_(settings) {
  const std::string name = "flow.random_forcing.";
  const auto [low, high] = settings.band;
  require_of({name + "band"}, is_nonnegative(low) && is_nonnegative(high - low),
             "the random forcing's band must be two wavenumbers, the lower first");
  require_of({name + "rate"}, is_nonnegative(settings.rate),
             "the random forcing's rate must be 0 or more");
  require_of({name + "correlation_time"}, is_nonnegative(settings.correlation_time),
             "the correlation time must be 0 or more");
  const Modes& modes = domain.parts().modes;
  require_of({name + "band"}, high <= modes.top() * (1 + 1e-12),
             "the random forcing's band ends at ", high,
             ", but the grid keeps wavenumbers only up to ", modes.top());

  std::vector<Mode> band;  // These are this rank's modes in the band.
  modes.visit_all([&](const Mode& mode) {
    if (is_in_band(mode) && has_free_phase(modes, mode)) band.push_back(mode);
  });
  require_of({name + "band"}, domain.communicator().max(band.empty() ? 0 : 1) > 0,
             "no wavenumber of the box lies in the random forcing's band, ", low, " to ", high);
  const std::vector<double> shares = shares_of(band, domain);
  std::vector<SparseMode> sparse;
  sparse.reserve(band.size());
  double enstrophy = 0;
  for (std::size_t n = 0; n < band.size(); ++n) {
    const Mode& mode = band[n];
    const double own = settings.rate * shares[n] / wavevector(modes, mode, inversion).inversion;
    sparse.push_back({mode.i, mode.j, {}, modes.scale(mode.i) * std::sqrt(2 * own)});
    enstrophy += modes.weight(mode.i) * own;
  }
  enstrophy_injection_ = domain.communicator().sum(enstrophy);
  norm_ = std::sqrt(2 * modes.area * enstrophy_injection_);
  for (Draw& draw : recent_) draw.field = kernels.new_sparse_field(sparse);
}

bool RandomForce::is_in_band(const Mode& mode) const {
  const double k = std::sqrt(mode.k_squared());
  return k >= settings_.band[0] * (1 - 1e-12) && k <= settings_.band[1] * (1 + 1e-12);
}

/// Returns the share of the energy that each mode of the whole plane gets. A spectrum is per unit
/// wavenumber, so the modes of a shell divide its value among themselves.
std::vector<double> RandomForce::shares_of(const std::vector<Mode>& band,
                                           const Domain& domain) const {
  const std::string subject = "flow.random_forcing.spectrum";
  const Modes& modes = domain.parts().modes;
  std::vector<double> shares(band.size(), 1);
  if (settings_.spectrum) {
    const auto counts =
        domain.parts().sum_over_modes(modes.shells(), [&](const Mode& mode, double* all) {
          all[modes.shell_of(mode.k_squared())] += modes.weight(mode.i);
        });
    domain.communicator().together([&] {
      std::ranges::transform(band, shares.begin(), [&](const Mode& mode) {
        const double k = std::sqrt(mode.k_squared());
        const double value = settings_.spectrum(k);
        require_of({subject}, is_nonnegative(value),
                   "the random forcing's spectrum must be 0 or more, but is ", value,
                   " at k = ", k);
        return value / counts[modes.shell_of(mode.k_squared())];
      });
    });
  }
  double sum = 0;
  for (std::size_t n = 0; n < band.size(); ++n) sum += modes.weight(band[n].i) * shares[n];
  sum = domain.communicator().sum(sum);
  require_of({subject}, is_positive(sum), "the random forcing's spectrum ",
             sum > 0 ? "is too large" : "is 0 throughout its band");
  for (double& share : shares) share /= sum;
  return shares;
}

void RandomForce::begin_step(std::uint64_t index, double length) {
  step_index_ = index;
  step_length_ = length;
}

double RandomForce::add(double time, double factor, N_Vector tendency) {
  // Over its interval each draw adds sqrt(interval) times its amplitudes: a Wiener increment.
  const double size = 1 / std::sqrt(is_white() ? step_length_ : settings_.correlation_time);
  if (is_white()) {
    add_draw(step_index_, factor * size, tendency);
  } else {
    const double knot = std::floor(time / settings_.correlation_time);
    const double s = time / settings_.correlation_time - knot;
    const double r = 1 - s;
    const std::array weights{r * r * r, 4 - 3 * s * s * (1 + r), 4 - 3 * r * r * (1 + s),
                             s * s * s};
    for (std::size_t n = 0; n < spline_width; ++n) {
      add_draw(static_cast<std::uint64_t>(std::llround(knot)) + n, factor * size * weights[n] / 6,
               tendency);
    }
  }
  return size * norm_;
}

void RandomForce::add_draw(std::uint64_t index, double factor, N_Vector tendency) {
  Draw& draw = recent_[index % spline_width];
  if (std::exchange(draw.index, index) != index) draw.field->draw(settings_.seed, index);
  draw.field->add_to(tendency, factor);
}

}  // namespace ierk
