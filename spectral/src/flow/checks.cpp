#include <ierk/checks.hpp>
#include <ierk/message.hpp>
#include <iomanip>

namespace ierk {
namespace {

std::string unless_resolved(const std::string& name, double time, double share,
                            const char* quantity, const char* remedy) {
  if (share <= resolved_share) return "";
  return concat("the ", name, " is under-resolved at t = ", time,
                ": the highest tenth of the wavenumbers holds ", percent(share), " of the ",
                quantity, "; use more points or more ", remedy);
}

}  // namespace

double rms(const Field& field) {
  const Grid& grid = field.domain().grid();
  return field.norm() / std::sqrt(grid.length[0] * grid.length[1]);
}

double mean_energy(const Field& vorticity) {
  const auto [u, v] = velocity(vorticity);
  return (rms(u) * rms(u) + rms(v) * rms(v)) / 2;
}

std::string divergence_warning(const std::array<Field, 2>& velocity) {
  const double share = divergent_share(velocity);
  if (!(share > negligible_share)) return "";
  return concat("the velocity is not free of divergence, so it was projected; that removed ",
                percent(share), " of its energy");
}

std::string percent(double share) {
  const double leading = std::floor(std::log10(std::max(100.5 * share, 1e-12)));
  return concat(std::fixed, std::setprecision(std::max(0, 1 - static_cast<int>(leading))),
                100 * share, '%');
}

std::string mean_warning(double mean, double size) {
  if (std::abs(mean) <= 1e-7 * size + least_size) return "";
  return concat("the field has a mean of ", mean, ", which was removed: a periodic flow has none");
}

std::string truncation_warning(const Truncation& lost, const Grid& grid, const std::string& name) {
  if (lost.lost_share <= negligible_share) return "";
  std::array<int, 2> points = grid.points;
  for (int axis = 0; axis < 2; ++axis) {
    if (lost.points_needed[axis] > points[axis])
      points[axis] = (lost.points_needed[axis] + 7) / 8 * 8;
  }
  return concat(percent(lost.lost_share), " of the ", name, "'s mean square lies beyond the modes ",
                "that this grid keeps, and is lost; grid.points = [", join(points),
                "] would hold it");
}

std::string resolution_warning(const Diagnostics& flow, double time) {
  return unless_resolved("flow", time, flow.unresolved_share, "enstrophy", "damping");
}

std::string resolution_warning(const TracerDiagnostics& tracer, const std::string& name,
                               double time) {
  return unless_resolved("tracer " + name, time, tracer.unresolved_share, "variance",
                         "diffusivity");
}

}  // namespace ierk
