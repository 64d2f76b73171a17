#include "case/initial_state.hpp"

#include "case/field_checks.hpp"
#include "io/text_file.hpp"
#include "platform/console.hpp"

namespace ierk::program {
namespace {

/// Warns if much of a random field lies in shells beyond the grid, and returns whether it did.
/// `density` is per wavenumber.
bool note_spectral_tail(const std::string& origin, const char* quantity,
                        const std::function<double(double)>& density, const Grid& grid) {
  constexpr double notable_share = 1e-2;  // a power law never ends
  const double per_index = grid.dealias ? 3 : 2;
  const double unit = 2 * std::numbers::pi / std::max(grid.length[0], grid.length[1]);
  const auto top = [&](int axis) {
    return 2 * std::numbers::pi / grid.length[axis] *
           std::floor((grid.points[axis] - 1) / per_index);
  };
  const double kept = std::min(top(0), top(1)) + unit / 2;
  std::vector<double> sums{0};  // up to each shell
  while (sums.size() < 1000000 && static_cast<double>(sums.size()) * unit < 64 * kept) {
    const double value = density(static_cast<double>(sums.size()) * unit);
    sums.push_back(sums.back() + (is_nonnegative(value) ? value : 0));
  }
  const double lost =
      1 - sums[std::min(static_cast<std::size_t>(kept / unit), sums.size() - 1)] / sums.back();
  if (!(lost > notable_share)) return false;
  const auto needed = static_cast<double>(
      std::ranges::lower_bound(sums, (1 - notable_share) * sums.back()) - sums.begin());
  const auto points = [&](int axis) {
    const double highest =
        std::ceil(needed * unit * grid.length[axis] / (2 * std::numbers::pi) - 1e-9);
    return std::max(grid.points[axis],
                    (static_cast<int>(std::min(per_index * highest, 1e9)) + 8) / 8 * 8);
  };
  warn(origin, ": ", percent(lost), " of its ", quantity,
       " lies in shells that this grid does not ", "hold whole; ",
       needed * unit > 32 * kept
           ? "it falls too slowly for any grid, so give it a cut-off"
           : concat("grid.points = [", points(0), ", ", points(1), "] would hold 99%"));
  return true;
}

void add_checked(const Case& setup, const char* key, const Field& part, Field& vorticity) {
  require(std::isfinite(part.norm()), setup.settings.origin(key),
          ": the initial vorticity is too large, or not finite");
  vorticity.add(1, part);
}

void add_velocity(const Case& setup, const char* key, const std::vector<GivenField>& parts,
                  InitialState& initial) {
  const std::array vector{parts[0].fluctuation, parts[1].fluctuation};
  note(setup.settings.origin(key), "divergence", divergence_warning(vector));
  const double size = std::hypot(rms(vector[0]), rms(vector[1]));
  for (int axis = 0; axis < 2; ++axis) {
    if (std::abs(parts[axis].mean) > 1e-13 * size) initial.mean_flow[axis] += parts[axis].mean;
  }
  add_checked(setup, key, curl(vector), initial.state.vorticity);
}

std::function<double(double)> never_negative(const Formula& formula) {
  return [&formula](double k) {
    const double value = formula(k);
    require(value >= 0, formula.origin(), ": it is negative at k = ", k);
    return value;
  };
}

}  // namespace

InitialState given_state(const Case& setup, const Domain& domain) {
  const Initial& given = setup.initial;
  InitialState initial{{CheckedFormula(given.vorticity).sample(domain)}};
  Field& vorticity = initial.state.vorticity;
  if (const auto& both = given.velocity) {
    add_velocity(setup, "flow.velocity",
                 {CheckedFormula(both->front(), Quantity::velocity, *both).sample_with_mean(domain),
                  CheckedFormula(both->back(), Quantity::velocity, *both).sample_with_mean(domain)},
                 initial);
  }
  if (given.stream_function) {
    const Field psi = CheckedFormula(*given.stream_function, Quantity::stream_function)
                          .sample_with_mean(domain)
                          .fluctuation;
    add_checked(setup, "flow.stream_function", vorticity_of_stream_function(psi), vorticity);
  }
  if (given.file) {
    const std::vector<GivenField> parts = read_checked(setup.settings, *given.file, domain);
    if (given.file->quantity == Quantity::vorticity)
      note(setup.settings.origin("initial.file"), "mean",
           mean_warning(parts[0].mean, rms(parts[0].fluctuation)));
    if (given.file->quantity == Quantity::velocity) {
      add_velocity(setup, "initial.file", parts, initial);
    } else {
      add_checked(setup, "initial.file", vorticity_of(given.file->quantity, parts), vorticity);
    }
  }

  for (const TracerFormulas& tracer : setup.tracers) {
    GivenField field = CheckedFormula(tracer.field).sample_with_mean(domain);
    if (tracer.file) {
      const GivenField stored = read_checked(setup.settings, *tracer.file, domain)[0];
      field.fluctuation.add(1, stored.fluctuation);
      field.mean += stored.mean;
    }
    initial.state.tracers.push_back({std::move(field.fluctuation), field.mean});
  }
  if (setup.forcing.empty() && setup.tracers.empty() && !setup.flow.random_forcing &&
      !given.spectrum && !given.covariance && vorticity.norm() == 0) {
    warn(given.vorticity.origin(), ": the flow starts at rest, and nothing forces it");
  }
  return initial;
}

void add_random_vorticity(const Case& setup, std::uint64_t seed, Field& vorticity) {
  const Initial& initial = setup.initial;
  const Domain& domain = vorticity.domain();
  if (!initial.spectrum && !initial.covariance) return;
  const char* key = initial.spectrum ? "initial.spectrum" : "initial.covariance";
  Field field(domain);
  if (const auto& spectrum = initial.spectrum) {
    field = domain.random_vorticity(never_negative(*spectrum), seed);
    const auto energy = [&](double k) { return spectrum->unchecked(k); };
    const auto enstrophy = [&](double k) { return k * k * energy(k); };
    if (!note_spectral_tail(spectrum->origin(), "energy", energy, domain.grid()))
      note_spectral_tail(spectrum->origin(), "enstrophy", enstrophy, domain.grid());
  }
  if (const auto& covariance = initial.covariance) {
    field.add(1, domain.gaussian_field(never_negative(*covariance), seed));
    note_spectral_tail(
        covariance->origin(), "enstrophy", [&](double k) { return k * covariance->unchecked(k); },
        domain.grid());
  }
  if (initial.energy) {
    const double energy = mean_energy(field);
    require(is_positive(energy), setup.settings.origin(key), ": it has no energy on this grid");
    N_VScale(std::sqrt(*initial.energy / energy), field.vector(), field.vector());
  }
  add_checked(setup, initial.energy ? "initial.energy" : key, field, vorticity);
}

}  // namespace ierk::program
