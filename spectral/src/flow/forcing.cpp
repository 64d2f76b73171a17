#include "flow/forcing.hpp"

#include <limits>

#include <ierk/detail/message.hpp>
#include "fields/random_phase.hpp"

namespace ierk {

GivenForcing::GivenForcing(const Domain& domain, const Flow& flow)
    : domain_(domain), general_(flow.general_forcing) {
  const Modes& modes = domain.parts().modes;
  for (const Forcing& forcing : flow.forcing) {
    require(&forcing.field.domain().parts() == &domain.parts(),
            "the forcing and the vorticity belong to different domains");
    Term term{.norm = forcing.field.norm(), .amplitude = forcing.amplitude};
    const Complex* values = coefficients(forcing.field.vector());
    for (std::size_t place = 0; place < modes.size(); ++place) {
      if (std::abs(values[place]) <= std::numeric_limits<double>::epsilon() * term.norm) continue;
      term.places.push_back(place);
      term.values.push_back(values[place]);
    }
    terms_.push_back(std::move(term));
  }
  if (general_) {
    general_values_.resize(std::size_t{1} * modes.rows.size() * modes.x.points);
    general_field_.emplace(domain);
  }
}

double GivenForcing::add(double time, N_Vector tendency) {
  double bound = 0;
  for (const Term& term : terms_) {
    const double amplitude = term.amplitude ? term.amplitude(time) : 1;
    require(std::isfinite(amplitude), "a forcing's amplitude is ", amplitude, " at t = ", time);
    bound += std::abs(amplitude) * term.norm;
    Complex* out = coefficients(tendency);
    const int count = static_cast<int>(term.places.size());
    domain_.parts().team.for_light_work(count).for_each(
        count, [&](int /*worker*/, int n) { out[term.places[n]] += amplitude * term.values[n]; });
  }
  if (general_field_) {
    domain_.parts().tabulate([&](double x, double y) { return general_(x, y, time); },
                             general_values_);
    domain_.parts().to_fourier(general_values_, general_field_->vector());
    N_VLinearSum(1, tendency, 1, general_field_->vector(), tendency);
    bound += general_field_->norm();
  }
  return bound;
}

Stirring::Stirring(const Domain& domain, const RandomForcing& settings)
    : settings_(settings), team_(domain.parts().team) {
  const auto [low, high] = settings.band;
  require(is_nonnegative(low) && is_nonnegative(high - low),
          "the random forcing's band must be two wavenumbers, the lower first");
  require(is_nonnegative(settings.rate), "the random forcing's rate must be 0 or more");
  require(is_nonnegative(settings.correlation_time), "the correlation time must be 0 or more");
  const Modes& modes = domain.parts().modes;
  require(high <= std::min(modes.x.top(), modes.y.top()) * (1 + 1e-12),
          "the random forcing's band ends at ", high,
          ", but the grid keeps wavenumbers only up to ", std::min(modes.x.top(), modes.y.top()));

  std::array<double, 2> sums{};  // over the whole plane: modes, and their |k|^2
  for (int i = modes.columns.begin; i < modes.columns.end; ++i) {
    modes.visit_column(i, [&](const Mode& mode) {
      const double k = std::sqrt(mode.k_squared());
      const bool in_band =
          k >= settings.band[0] * (1 - 1e-12) && k <= settings.band[1] * (1 + 1e-12);
      if (!in_band || !takes_any_phase(modes, mode)) return;
      band_.push_back(mode);
      sums[0] += modes.weight(i);
      sums[1] += modes.weight(i) * mode.k_squared();
    });
  }
  domain.communicator().sum(sums);
  require(sums[0] > 0, "no wavenumber of the box lies in the random forcing's band, ", low, " to ",
          high);
  for (const Mode& mode : band_)
    amplitudes_.push_back(amplitude_for_energy(modes, mode, settings.rate / sums[0]));
  mean_k_squared_ = sums[1] / sums[0];
  norm_ = std::sqrt(2 * modes.area * mean_enstrophy_injection());
  for (Draw& draw : recent_) draw.values.resize(band_.size());
}

void Stirring::begin_step(long index, double length) {
  step_index_ = index;
  step_length_ = length;
}

double Stirring::add(double time, N_Vector tendency) {
  // Over its interval each draw adds sqrt(interval) times its amplitudes: a Wiener increment.
  const double size = 1 / std::sqrt(is_white() ? step_length_ : settings_.correlation_time);
  Complex* out = coefficients(tendency);
  if (is_white()) {
    add_draw(step_index_, size, out);
  } else {
    const double knot = std::floor(time / settings_.correlation_time);
    const double s = time / settings_.correlation_time - knot;
    const double r = 1 - s;
    const std::array weights{r * r * r, 4 - 3 * s * s * (1 + r), 4 - 3 * r * r * (1 + s),
                             s * s * s};
    for (std::size_t n = 0; n < spline_width; ++n) {
      add_draw(static_cast<std::uint64_t>(std::llround(knot)) + n, size * weights[n] / 6, out);
    }
  }
  return size * norm_;
}

void Stirring::add_draw(std::uint64_t index, double factor, Complex* tendency) {
  Draw& draw = recent_[index % spline_width];
  const bool is_new = std::exchange(draw.index, index) != index;
  const int count = static_cast<int>(band_.size());
  team_.for_light_work(count).for_each(count, [&](int /*worker*/, int n) {
    if (is_new) draw.values[n] = amplitudes_[n] * random_phase(settings_.seed, index, band_[n]);
    tendency[band_[n].place] += factor * draw.values[n];
  });
}

}  // namespace ierk
