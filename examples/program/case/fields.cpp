#include "case/fields.hpp"

#include "io/field_file.hpp"
#include "io/text_file.hpp"
#include "platform/console.hpp"

namespace ierk::program {
namespace {

Field from_file(const Settings& settings, const FieldRequest& request, const Domain& domain) {
  const std::string origin = settings.origin(request.table + ".file");
  try {
    FileField found = read_field(request, domain, negligible_share);
    if (is_notable(found.mean, found.field)) warn_of_mean(origin, found.mean);
    note_truncation(origin, found.lost, domain.grid());
    return std::move(found.field);
  } catch (const BadInput& error) {
    refuse(origin, ": ", error.what());
  }
}

/// Warns if much of a random field lies in shells beyond the grid. `density` is per wavenumber.
void note_spectral_tail(const std::string& origin, const char* quantity,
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
  if (!(lost > notable_share)) return;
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
}

Field from_spectrum(const Initial& initial, const Formula& spectrum, const Domain& domain) {
  const auto checked = [&](double k) {
    require(spectrum(k) >= 0, spectrum.origin(), ": the spectrum is negative at k = ", k);
    return spectrum(k);
  };
  Field field = domain.random_vorticity(checked, initial.seed);
  note_spectral_tail(
      spectrum.origin(), "energy", [&](double k) { return spectrum.unchecked(k); }, domain.grid());
  if (!initial.energy) return field;
  const auto [u, v] = velocity(field);
  const double energy = (rms(u) * rms(u) + rms(v) * rms(v)) / 2;
  require(is_positive(energy), spectrum.origin(), ": the spectrum has no energy on this grid");
  Field scaled(domain);
  scaled.add(std::sqrt(*initial.energy / energy), field);
  return scaled;
}

}  // namespace

Field initial_vorticity(const Case& setup, const Domain& domain) {
  const Initial& initial = setup.initial;
  Field vorticity = CheckedFormula(initial.vorticity).sample(domain);
  const auto add = [&](const char* key, const Field& part) {
    require(std::isfinite(part.norm()), setup.settings.origin(key),
            ": the initial vorticity is too large, or not finite");
    vorticity.add(1, part);
  };
  if (initial.file) add("initial.file", from_file(setup.settings, *initial.file, domain));
  if (initial.spectrum) {
    add(initial.energy ? "initial.energy" : "initial.spectrum",
        from_spectrum(initial, *initial.spectrum, domain));
  }
  if (setup.forcing.empty() && !setup.flow.random_forcing && vorticity.norm() == 0) {
    warn(initial.vorticity.origin(), ": the flow starts at rest, and nothing forces it");
  }
  return vorticity;
}

ForcedFlow::ForcedFlow(const Case& setup, const Domain& domain)
    : domain_(domain), flow_(setup.flow) {
  const double end = setup.stepping.end;
  std::vector<Term> general;
  for (const Term& term : setup.forcing) {
    term.amplitude(0);  // refuses a bad start before anything is written
    for (const Formula* formula : {&term.field, &term.amplitude})
      std::ranges::copy(formula->switch_times(0, end), std::back_inserter(flow_.switch_times));
    if (!term.field.uses('t')) {
      flow_.forcing.push_back({CheckedFormula(term.field).sample(domain), term.amplitude});
    } else if (const auto parts = term.field.separated()) {
      const auto amplitude = [first = term.amplitude, second = parts->back()](double t) {
        return first(t) * second(t);
      };
      amplitude(0);
      flow_.forcing.push_back({CheckedFormula(parts->front()).sample(domain), amplitude});
    } else {
      general.push_back(term);
      changing_.emplace_back(term.field);
    }
  }
  if (general.empty()) return;
  check(0);
  flow_.general_forcing = [general](double x, double y, double t) {
    double sum = 0;
    for (const Term& term : general) sum += term.amplitude(t) * term.field(x, y, t);
    return sum;
  };
}

void ForcedFlow::check(double time) {
  for (CheckedFormula& formula : changing_) formula.sample(domain_, time);
}

}  // namespace ierk::program
