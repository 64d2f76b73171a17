#include "case/field_checks.hpp"

#include "io/field_file.hpp"
#include "io/text_file.hpp"
#include "platform/console.hpp"

namespace ierk::program {
namespace {

struct Comparison {
  double misfit;  ///< as a share
  double size;    ///< the formula's own RMS
};

/// Compares on the grid moved by irrational parts of a cell, where no alias agrees with its wave.
Comparison compare_between_points(const Formula& formula, const Field& field, double mean,
                                  double time) {
  const Domain& domain = field.domain();
  const Grid& grid = domain.grid();
  const std::array cell{grid.length[0] / grid.points[0], grid.length[1] / grid.points[1]};
  const std::array part{std::numbers::sqrt2 - 1, std::numbers::phi - 1};
  const std::vector<double> values =
      shifted(field, {-part[0] * cell[0], -part[1] * cell[1]}).values();
  std::array<double, 3> sums{};  // the squares of the misfit, of the fluctuation and of the value
  auto held = values.begin();
  for (int j = domain.rows().first; held != values.end(); ++j) {
    for (int i = 0; i < grid.points[0]; ++i, ++held) {
      const double value =
          formula.unchecked((i + part[0]) * cell[0], (j + part[1]) * cell[1], time);
      if (!std::isfinite(value)) continue;
      sums[0] += (value - mean - *held) * (value - mean - *held);
      sums[1] += (value - mean) * (value - mean);
      sums[2] += value * value;
    }
  }
  domain.communicator().sum(sums);
  return {sums[2] > 0 ? sums[0] / (sums[1] + 1e-6 * sums[2]) : 0,
          std::sqrt(sums[2] / grid.points[0] / grid.points[1])};
}

/// Off the run's own grid, a formula is allowed to fail.
Field sample_leniently(const Formula& formula, const Domain& domain, double time, double& mean) {
  return domain.sample(
      [&](double x, double y) {
        const double value = formula.unchecked(x, y, time);
        return std::isfinite(value) ? value : 0;
      },
      &mean);
}

void note_truncation(const std::string& origin, const Truncation& lost, const Grid& grid) {
  if (lost.lost_share <= negligible_share) return;
  std::array<int, 2> points = grid.points;
  for (int axis = 0; axis < 2; ++axis) {
    if (lost.points_needed[axis] > points[axis])
      points[axis] = (lost.points_needed[axis] + 7) / 8 * 8;
  }
  warn(origin, ": ", percent(lost.lost_share), " of the field's mean square lies beyond the modes ",
       "that this grid keeps, and is lost; grid.points = [", join(points), "] would hold it");
}

}  // namespace

double rms(const Field& field) {
  const Grid& grid = field.domain().grid();
  return field.norm() / std::sqrt(grid.length[0] * grid.length[1]);
}

bool note_mean(const std::string& origin, double mean, double size) {
  if (std::abs(mean) <= 1e-7 * size) return false;
  warn(origin, ": the field has a mean of ", mean, ", which was removed: a periodic flow has none");
  return true;
}

TracerField read_checked(const Settings& settings, const FieldRequest& request,
                         const Domain& domain) {
  const std::string origin = settings.origin(request.table + ".file");
  try {
    FileField found = read_field(request, domain, negligible_share);
    note_truncation(origin, found.lost, domain.grid());
    return {std::move(found.field), found.mean};
  } catch (const BadInput& error) {
    refuse(origin, ": ", error.what());
  }
}

Field read_vorticity(const Settings& settings, const FileSource& source, const Domain& domain) {
  TracerField found = read_checked(settings, source.parts[0], domain);
  if (source.quantity == Quantity::stream_function)
    return vorticity_of_stream_function(found.fluctuation);
  note_mean(settings.origin(source.parts[0].table + ".file"), found.mean, rms(found.fluctuation));
  return std::move(found.fluctuation);
}

double misfit(const Formula& formula, const Domain& domain, double time) {
  double mean = 0;
  const Field field = sample_leniently(formula, domain, time, mean);
  return compare_between_points(formula, field, mean, time).misfit;
}

Domain resolving_domain(const std::vector<Formula>& formulas, const Domain& domain, double share,
                        double time) {
  Grid grid = domain.grid();
  grid.dealias = false;
  while (true) {
    for (int& points : grid.points) points = std::min(2 * points, 65536);
    Domain fine(grid, {domain.threads(), domain.communicator(), Planning::reproducible});
    const auto is_held = [&](const Formula& one) { return misfit(one, fine, time) < share; };
    if (4.0 * grid.points[0] * grid.points[1] > 1024 * 1024 ||
        std::ranges::all_of(formulas, is_held))
      return fine;
  }
}

std::string CheckedFormula::origin_at(double time) const {
  return formula_.origin() + (formula_.uses('t') ? concat(" at t = ", time) : "");
}

TracerField CheckedFormula::sample_with_mean(const Domain& domain, double time) {
  if (!formula_.uses('x') && !formula_.uses('y')) return {Field(domain), formula_(0, 0, time)};
  double mean = 0;
  Field field = domain.sample([&](double x, double y) { return formula_(x, y, time); }, &mean);
  if (!has_lost_content_) {
    const Comparison found = compare_between_points(formula_, field, mean, time);
    size_ = found.size;
    has_lost_content_ =
        note_jumps(origin_at(time), domain.grid(), time, size_) ||
        (found.misfit > negligible_share && note_resolution(origin_at(time), domain, time));
  }
  return {std::move(field), mean};
}

Field CheckedFormula::sample(const Domain& domain, double time) {
  TracerField found = sample_with_mean(domain, time);
  has_mean_ =
      has_mean_ || note_mean(origin_at(time), found.mean, std::max(size_, rms(found.fluctuation)));
  return std::move(found.fluctuation);
}

/// Compares the formula on opposite sides of the box.
bool CheckedFormula::note_jumps(const std::string& origin, const Grid& grid, double time,
                                double size) const {
  bool has_jump = false;
  for (int axis = 0; axis < 2; ++axis) {
    double jump = 0;
    for (int i = 0; i < grid.points[1 - axis]; ++i) {
      const double along = i * grid.length[1 - axis] / grid.points[1 - axis];
      const auto at = [&](double across) {
        return axis == 0 ? formula_.unchecked(across, along, time)
                         : formula_.unchecked(along, across, time);
      };
      const double gap = std::abs(at(grid.length[axis]) - at(0));
      jump = std::max(jump, std::isnan(gap) ? HUGE_VAL : gap);
    }
    if (jump <= 1e-4 * size) continue;
    warn(origin, ": the field is not periodic in ", "xy"[axis], ": it jumps by ", jump,
         " across the box");
    has_jump = true;
  }
  return has_jump;
}

bool CheckedFormula::note_resolution(const std::string& origin, const Domain& domain,
                                     double time) const {
  const Domain fine = resolving_domain({formula_}, domain, negligible_share / 100, time);
  double mean = 0;
  const Field field = sample_leniently(formula_, fine, time, mean);
  const Truncation lost = truncation(field, domain.grid(), negligible_share);
  const double left = compare_between_points(formula_, field, mean, time).misfit;
  if (left <= negligible_share) {
    note_truncation(origin, lost, domain.grid());
    return lost.lost_share > negligible_share;
  }
  warn(
      origin, ": about ",
      percent(std::clamp(left, lost.lost_share, std::max(1.0, lost.lost_share))),
      " of the field's mean square lies beyond the modes that this grid keeps, and is lost; even [",
      join(fine.grid().points), "] points would not hold it all, so smooth its jumps and kinks");
  return true;
}

}  // namespace ierk::program
