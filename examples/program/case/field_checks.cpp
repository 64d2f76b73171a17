#include "case/field_checks.hpp"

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

Field sample_at(const Formula& formula, const Domain& domain, double time, double& mean) {
  return domain.sample([&](double x, double y) { return formula(x, y, time); }, &mean);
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

}  // namespace

double rms(const Field& field) {
  const Grid& grid = field.domain().grid();
  return field.norm() / std::sqrt(grid.length[0] * grid.length[1]);
}

bool is_notable(double mean, const Field& field) { return std::abs(mean) > 1e-7 * rms(field); }

void warn_of_mean(const std::string& origin, double mean) {
  warn(origin, ": the field has a mean of ", mean, ", which was removed: a periodic flow has none");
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

Field CheckedFormula::sample(const Domain& domain, double time, double* mean) {
  double found_mean = 0;
  Field field = sample_at(formula_, domain, time, found_mean);
  const std::string origin =
      formula_.origin() + (formula_.uses('t') ? concat(" at t = ", time) : "");
  double size = rms(field);
  if (!has_lost_content_) {
    const Comparison found = compare_between_points(formula_, field, found_mean, time);
    size = found.size;
    has_lost_content_ = note_jumps(origin, domain.grid(), time, size) ||
                        (found.misfit > negligible_share && note_resolution(origin, domain, time));
  }
  if (mean != nullptr) {
    *mean = found_mean;
  } else if (is_notable(found_mean, field) && std::abs(found_mean) > 1e-12 * size &&
             !std::exchange(has_mean_, true)) {
    warn_of_mean(origin, found_mean);
  }
  return field;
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
