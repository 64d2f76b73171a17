#include <ierk/checks.hpp>
#include <ierk/field_input.hpp>
#include <ierk/message.hpp>

#include "flow/by_mode.hpp"

namespace ierk {
namespace {

std::vector<GivenField> on_domain(std::span<const GivenField> given, const Domain& domain) {
  std::vector<GivenField> fields;
  for (const auto& [fluctuation, mean, origin] : given) {
    const bool is_there = &fluctuation.domain().parts() == &domain.parts();
    Field field = is_there ? fluctuation : domain.resample(fluctuation);
    if (origin != std::array<double, 2>{}) field = shifted(field, origin);
    fields.push_back({std::move(field), mean});
  }
  return fields;
}

/// The loss is judged on the vorticity, since derivatives magnify the short waves.
Truncation truncation_of(GivenAs kind, std::span<const GivenField> given, const Domain& domain) {
  const Grid& grid = domain.grid();
  const auto is_held = [&](const GivenField& one) {
    // A field that is constant up to rounding fits any grid.
    const bool is_constant = rms(one.fluctuation) <= 1e-10 * std::abs(one.mean);
    return is_constant || truncation(one.fluctuation, grid, 0).lost_share < 1e-24;
  };
  if (std::ranges::all_of(given, is_held)) return {};
  if (kind == GivenAs::vorticity || kind == GivenAs::tracer || kind == GivenAs::topography)
    return truncation(given[0].fluctuation, grid, negligible_share);
  // With one more wave than the input has, no derivative drops a mode.
  Grid fine{{4, 4}, grid.length, false};
  for (const GivenField& one : given) {
    for (int axis = 0; axis < 2; ++axis) {
      fine.points[axis] =
          std::clamp(one.fluctuation.domain().grid().points[axis] + 2, fine.points[axis], 65536);
    }
  }
  const Domain judge(
      fine, {domain.threads(), domain.communicator(), Planning::reproducible, Backend::cpu});
  return truncation(vorticity_of(kind, on_domain(given, judge)), grid, negligible_share);
}

/// Returns a warning if much of a random field lies in shells beyond the grid, and otherwise an
/// empty text. `density` is per unit wavenumber.
std::string tail_warning(const char* quantity, const std::function<double(double)>& density,
                         const Grid& grid) {
  constexpr double notable_share = 1e-2;  // A power law has a tail beyond any grid.
  const double per_index = grid.dealias ? 3 : 2;
  const double unit = 2 * std::numbers::pi / std::max(grid.length[0], grid.length[1]);
  const auto top = [&](int axis) {
    return 2 * std::numbers::pi / grid.length[axis] *
           std::floor((grid.points[axis] - 1) / per_index);
  };
  const double kept = std::min(top(0), top(1)) + unit / 2;
  std::vector<double> sums{0};  // Entry n is the sum over the shells up to n.
  while (sums.size() < 1000000 && static_cast<double>(sums.size()) * unit < 64 * kept) {
    const double value = density(static_cast<double>(sums.size()) * unit);
    sums.push_back(sums.back() + (is_nonnegative(value) ? value : 0));
  }
  const double lost =
      1 - sums[std::min(static_cast<std::size_t>(kept / unit), sums.size() - 1)] / sums.back();
  if (!(lost > notable_share)) return "";
  const auto needed = static_cast<double>(
      std::ranges::lower_bound(sums, (1 - notable_share) * sums.back()) - sums.begin());
  const auto points = [&](int axis) {
    const double highest =
        std::ceil(needed * unit * grid.length[axis] / (2 * std::numbers::pi) - 1e-9);
    return std::max(grid.points[axis],
                    (static_cast<int>(std::min(per_index * highest, 1e9)) + 8) / 8 * 8);
  };
  return concat(percent(lost), " of its ", quantity,
                " lies in shells that this grid does not hold whole; ",
                needed * unit > 32 * kept
                    ? "it falls too slowly for any grid, so give it a cut-off"
                    : concat("grid.points = [", points(0), ", ", points(1), "] would hold 99%"));
}

}  // namespace

Field vorticity_of(GivenAs kind, std::span<const GivenField> given) {
  if (given.size() == 2) return curl({given[0].fluctuation, given[1].fluctuation});
  return kind == GivenAs::stream_function ? vorticity_of_stream_function(given[0].fluctuation)
                                          : given[0].fluctuation;
}

TakenField take_field(GivenAs kind, std::span<const GivenField> given, const Domain& domain,
                      const Warn& warn, const Inversion& inversion) {
  require_of({"force", "flow.inversion"}, kind != GivenAs::force || !inversion.is_general(),
             no_force_under_inversion);
  const bool is_vector = kind == GivenAs::velocity || kind == GivenAs::force;
  require(given.size() == (is_vector ? 2 : 1), "the field has the wrong number of components");
  const auto note = [&](const char* topic, const std::string& text) {
    if (!text.empty()) warn(topic, text);
  };
  const std::vector<GivenField> kept = on_domain(given, domain);
  TakenField taken{vorticity_of(kind, kept)};
  if (kind == GivenAs::velocity || kind == GivenAs::stream_function)
    taken.field = inversion.with_velocity_of(taken.field);
  const double size =
      std::hypot(rms(given[0].fluctuation), is_vector ? rms(given[1].fluctuation) : 0);
  if (kind == GivenAs::vorticity) note("mean", mean_warning(given[0].mean, size));
  if (kind == GivenAs::tracer) taken.mean[0] = given[0].mean;
  if (kind == GivenAs::velocity) {
    note("divergence", divergence_warning({kept[0].fluctuation, kept[1].fluctuation}));
    for (int axis = 0; axis < 2; ++axis) {
      if (std::abs(given[axis].mean) > 1e-13 * size) taken.mean[axis] = given[axis].mean;
    }
  }
  if (kind == GivenAs::force) {
    const double mean = std::hypot(given[0].mean, given[1].mean);
    if (!mean_warning(mean, size).empty()) {
      warn("mean", concat("the force has a mean of ", mean,
                          ", which was removed: the mean flow is held constant"));
    }
    if (size > 1e-10 * mean)
      taken.divergent_share = divergent_share({kept[0].fluctuation, kept[1].fluctuation});
  }
  const bool is_derived = is_vector || kind == GivenAs::stream_function;
  note("truncation", truncation_warning(truncation_of(kind, given, domain), domain.grid(),
                                        is_derived ? "vorticity" : "field"));
  return taken;
}

std::string divergent_force_warning(double share) {
  if (!(share > negligible_share)) return "";
  return concat("the pressure leaves out the divergent part of the force, which is ",
                percent(share), " of its mean square; add the p that solves lap(p) = div(force)");
}

std::string spectrum_warning(const std::function<double(double)>& spectrum, const Grid& grid) {
  std::string warning = tail_warning("energy", spectrum, grid);
  if (!warning.empty()) return warning;
  return tail_warning(
      "enstrophy", [&](double k) { return k * k * spectrum(k); }, grid);
}

std::string covariance_warning(const std::function<double(double)>& covariance, const Grid& grid) {
  return tail_warning(
      "enstrophy", [&](double k) { return k * covariance(k); }, grid);
}

}  // namespace ierk
