#include "case/fields.hpp"

#include "io/field_file.hpp"
#include "platform/console.hpp"

namespace ierk::program {
namespace {

void note_mean(const std::string& origin, double mean, const Field& field) {
  if (std::abs(mean) > 1e-7 * rms(field)) {
    warn(origin, ": the field has a mean of ", mean,
         ", which was removed: a periodic flow has none");
  }
}

/// Compares the formula on opposite sides of the box.
void note_jumps(const Formula& formula, const Grid& grid, double size) {
  for (int axis = 0; axis < 2; ++axis) {
    double jump = 0;
    for (int i = 0; i < grid.points[1 - axis]; ++i) {
      const double along = i * grid.length[1 - axis] / grid.points[1 - axis];
      const auto at = [&](double across) {
        return axis == 0 ? formula(across, along) : formula(along, across);
      };
      try {
        jump = std::max(jump, std::abs(at(grid.length[axis]) - at(0)));
      } catch (const BadInput&) {
        jump = HUGE_VAL;  // the far side is not on the grid, so this is no error
      }
    }
    if (jump > 1e-4 * size) {
      warn(formula.origin(), ": the field is not periodic in ", "xy"[axis], ": it jumps by ", jump,
           " across the box");
    }
  }
}

Field sample(const Formula& formula, const Domain& domain) {
  double mean = 0;
  Field field = domain.sample([&](double x, double y) { return formula(x, y); }, &mean);
  note_mean(formula.origin(), mean, field);
  note_jumps(formula, domain.grid(), rms(field) + std::abs(mean));
  return field;
}

Field from_file(const Case& setup, const std::filesystem::path& file, const Domain& domain) {
  const std::string origin = setup.settings.origin("initial.file");
  try {
    double mean = 0;
    Field field = read_field(file, setup.initial.variable, domain, mean);
    note_mean(origin, mean, field);
    return field;
  } catch (const BadInput& error) {
    refuse(origin, ": ", error.what());
  }
}

Field from_spectrum(const Initial& initial, const Formula& spectrum, const Domain& domain) {
  const auto checked = [&](double k) {
    require(spectrum(k) >= 0, spectrum.origin(), ": the spectrum is negative at k = ", k);
    return spectrum(k);
  };
  Field field = domain.random_vorticity(checked, initial.seed);
  if (!initial.energy) return field;
  const auto [u, v] = velocity(field);
  const double energy = (rms(u) * rms(u) + rms(v) * rms(v)) / 2;
  require(is_positive(energy), spectrum.origin(), ": the spectrum has no energy on this grid");
  Field scaled(domain);
  scaled.add(std::sqrt(*initial.energy / energy), field);
  return scaled;
}

}  // namespace

double rms(const Field& field) {
  const Grid& grid = field.domain().grid();
  return field.norm() / std::sqrt(grid.length[0] * grid.length[1]);
}

Field initial_vorticity(const Case& setup, const Domain& domain) {
  const Initial& initial = setup.initial;
  Field vorticity = sample(initial.vorticity, domain);
  const auto add = [&](const char* key, const Field& part) {
    require(std::isfinite(part.norm()), setup.settings.origin(key),
            ": the initial vorticity is too large, or not finite");
    vorticity.add(1, part);
  };
  if (initial.file) add("initial.file", from_file(setup, *initial.file, domain));
  if (initial.spectrum) {
    add(initial.energy ? "initial.energy" : "initial.spectrum",
        from_spectrum(initial, *initial.spectrum, domain));
  }
  if (setup.forcing.empty() && !setup.flow.random_forcing && vorticity.norm() == 0) {
    warn(initial.vorticity.origin(), ": the flow starts at rest, and nothing forces it");
  }
  return vorticity;
}

Flow forced_flow(const Case& setup, const Domain& domain) {
  Flow flow = setup.flow;
  std::vector<Term> general;
  for (const Term& term : setup.forcing) {
    term.amplitude(0);  // refuses a bad start before anything is written
    Field field = sample(term.field, domain);
    if (term.field.uses('t')) {
      general.push_back(term);
    } else {
      flow.forcing.push_back({std::move(field), term.amplitude});
    }
  }
  if (general.empty()) return flow;
  flow.general_forcing = [general](double x, double y, double t) {
    double sum = 0;
    for (const Term& term : general) sum += term.amplitude(t) * term.field(x, y, t);
    return sum;
  };
  return flow;
}

}  // namespace ierk::program
