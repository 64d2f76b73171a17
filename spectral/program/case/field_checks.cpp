#include "case/field_checks.hpp"

#include "io/field_file.hpp"
#include "platform/console.hpp"

namespace ierk::program {
namespace {

struct Comparison {
  double misfit;  ///< as a share of the mean square
  double size;    ///< the formula's own RMS
};

/// Compares a field with its formula on the grid shifted by irrational fractions of a cell, where
/// no alias agrees with its wave.
Comparison compare_between_points(const Formula& formula, const Field& field, double mean,
                                  double time) {
  const Domain& domain = field.domain();
  const Grid& grid = domain.grid();
  const std::array cell{grid.length[0] / grid.points[0], grid.length[1] / grid.points[1]};
  const std::array shift{std::numbers::sqrt2 - 1, std::numbers::phi - 1};
  const std::vector<double> values =
      shifted(field, {-shift[0] * cell[0], -shift[1] * cell[1]}).values();
  std::array<double, 3> sums{};  // the squares of the misfit, of the fluctuation and of the value
  auto held = values.begin();
  for (int j = domain.rows().first; held != values.end(); ++j) {
    for (int i = 0; i < grid.points[0]; ++i, ++held) {
      const double value =
          formula.unchecked((i + shift[0]) * cell[0], (j + shift[1]) * cell[1], time);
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

const char* judged_name(GivenAs quantity) {
  return quantity == GivenAs::vorticity ? "field" : "vorticity";
}

}  // namespace

Warn warner(const std::string& origin, const std::string& when) {
  return [origin, when](const std::string& topic, const std::string& text) {
    warn_once(origin + topic, concat(origin, when, ": ", text));
  };
}

bool warn_if_any(const std::string& origin, const char* topic, const std::string& warning) {
  if (!warning.empty()) warn_once(origin + topic, concat(origin, ": ", warning));
  return !warning.empty();
}

double fingerprint(const Field& field) {
  Field marked = field.domain().random_vorticity([](double k) { return 1 / (k * k * k); }, 1);
  N_VScale(field.norm() / marked.norm(), marked.vector(), marked.vector());
  marked.add(1, field);
  return marked.norm();
}

TakenField read_checked(const Settings& settings, const FileSource& source, const Domain& domain,
                        const Inversion& inversion) {
  const std::string origin = settings.origin(source.components[0].table + ".file");
  std::vector<GivenField> components;
  try {
    for (const FieldRequest& request : source.components)
      components.push_back(read_field(request, domain));
    const FieldRequest& last = source.components.back();
    const bool shares_array =
        components.size() == 2 && !last.component && last.file == source.components[0].file;
    domain.communicator().together([&] {
      require(!shares_array || !StoredField(last).is_nameless(), last.file.string(),
              " holds one array without a name, so it cannot give two variables; name two files, "
              "or for an axis of components set ",
              last.table, ".quantity = \"velocity\" alone");
    });
  } catch (const BadInput& error) {
    refuse(origin, ": ", error.what());
  }
  return take_field(source.quantity, components, domain, warner(origin), inversion);
}

GivenField sample_leniently(const Formula& formula, const Domain& domain, double time) {
  double mean = 0;
  Field field = domain.sample(
      [&](double x, double y) {
        const double value = formula.unchecked(x, y, time);
        return std::isfinite(value) ? value : 0;
      },
      &mean);
  return {std::move(field), mean};
}

double misfit(const Formula& formula, const Domain& domain, double time) {
  const GivenField found = sample_leniently(formula, domain, time);
  return compare_between_points(formula, found.fluctuation, found.mean, time).misfit;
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

CheckedFormula::CheckedFormula(const Formula& formula, GivenAs quantity,
                               std::span<const Formula> components)
    : formula_(formula), quantity_(quantity), components_(components.begin(), components.end()) {
  if (components_.empty()) components_.push_back(formula);
}

/// Each derivative on the way to the vorticity magnifies the short waves.
double CheckedFormula::harmless_misfit(const Grid& grid) const {
  const int derivatives =
      quantity_ == GivenAs::vorticity ? 0 : (quantity_ == GivenAs::velocity ? 1 : 2);
  const double range = 2.0 * std::max(grid.points[0], grid.points[1]);
  return std::max(negligible_share / std::pow(range, 2 * derivatives), 1e-24);
}

std::string CheckedFormula::when(double time) const {
  return formula_.uses('t') ? concat(" at t = ", time) : "";
}

Warn CheckedFormula::warner_at(double time) const { return warner(formula_.origin(), when(time)); }

GivenField CheckedFormula::sample_with_mean(const Domain& domain, double time) {
  if (!formula_.uses('x') && !formula_.uses('y')) return {Field(domain), formula_(0, 0, time)};
  double mean = 0;
  Field field = domain.sample([&](double x, double y) { return formula_(x, y, time); }, &mean);
  if (!has_lost_content_) {
    const Comparison found = compare_between_points(formula_, field, mean, time);
    size_ = found.size;
    has_lost_content_ =
        size_ > least_size && (warn_of_jumps(origin_at(time), domain.grid(), time, size_) ||
                               (found.misfit > harmless_misfit(domain.grid()) &&
                                warn_of_resolution(origin_at(time), domain, time)));
  }
  return {std::move(field), mean};
}

Field CheckedFormula::sample(const Domain& domain, double time) {
  GivenField found = sample_with_mean(domain, time);
  has_mean_ =
      has_mean_ || warn_if_any(origin_at(time), "mean",
                               mean_warning(found.mean, std::max(size_, rms(found.fluctuation))));
  return std::move(found.fluctuation);
}

/// Warns if the formula differs on opposite sides of the box.
bool CheckedFormula::warn_of_jumps(const std::string& origin, const Grid& grid, double time,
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

bool CheckedFormula::warn_of_resolution(const std::string& origin, const Domain& domain,
                                        double time) const {
  const Domain fine =
      resolving_domain(components_, domain, harmless_misfit(domain.grid()) / 100, time);
  std::vector<GivenField> fields;
  double left = 0;
  for (const Formula& component : components_) {
    const GivenField& found = fields.emplace_back(sample_leniently(component, fine, time));
    if (component.text() == formula_.text())
      left = compare_between_points(component, found.fluctuation, found.mean, time).misfit;
  }
  const Truncation lost =
      truncation(vorticity_of(quantity_, fields), domain.grid(), negligible_share);
  if (left <= negligible_share)
    return warn_if_any(origin, "truncation",
                       truncation_warning(lost, domain.grid(), judged_name(quantity_)));
  return warn_if_any(
      origin, "truncation",
      concat("about ", percent(std::clamp(left, lost.lost_share, std::max(1.0, lost.lost_share))),
             " of the ", judged_name(quantity_),
             "'s mean square lies beyond the modes that this grid keeps, and is lost; even [",
             join(fine.grid().points),
             "] points would not hold it all, so smooth its jumps and kinks"));
}

}  // namespace ierk::program
