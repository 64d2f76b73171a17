#include <ierk/message.hpp>
#include <random>

#include "fields/domain_parts.hpp"
#include "fields/random_phase.hpp"
#include "parallel/runtime.hpp"

namespace ierk {
namespace {

const Grid& validated(const Grid& grid) {
  for (const int points : grid.points) {
    require_of({"grid.points"}, points >= 4 && points <= 65536,
               "a grid has 4 to 65536 points a side, not ", points);
  }
  for (const double length : grid.length) {
    require_of({"grid.length"}, is_positive(length),
               "the box's lengths must be positive and finite, not ", length);
  }
  const double aspect = grid.length[0] / grid.length[1];
  require_of({"grid.length"}, aspect >= 1e-3 && aspect <= 1e3,
             "the box's sides may differ by a factor of 1000 at most");
  return grid;
}

int worker_count(const Grid& grid, const Resources& resources) {
  require_of({"resources.threads"}, resources.threads >= 0,
             "the number of threads cannot be negative");
  return resources.threads > 0 ? resources.threads
                               : worthwhile_threads(grid, resources.communicator.size());
}

Backend resolved(Backend backend) {
  if (backend != Backend::automatic) return backend;
  return has_device() ? Backend::kokkos : Backend::cpu;
}

/// Returns the coefficient of index j in a column of the real trigonometric interpolant, which has
/// half of a Nyquist mode at each sign.
Complex interpolant(std::span<const Complex> column, const Axis& y, int j) {
  if (std::abs(j) > y.highest) return 0;
  return y.is_nyquist(j) ? column[y.highest] / 2.0 : column[y.place_of(j)];
}

/// Counts the modes of the whole plane in the shell at `k`, of which the grid holds `held`. Where
/// the shell reaches beyond the grid, the count is estimated from its area.
double modes_in_shell(const Modes& modes, double k, double held) {
  const auto first_missing = [](const Axis& axis) {
    return axis.wavenumber(axis.is_nyquist(axis.highest) ? axis.highest : axis.highest + 1);
  };
  const double width = modes.shell_width();
  if (k + width / 2 <= std::min(first_missing(modes.x), first_missing(modes.y))) return held;
  return std::max(held, 2 * std::numbers::pi * k * width / (modes.x.unit * modes.y.unit));
}

}  // namespace

std::uint64_t seed_of_member(std::uint64_t seed, long member) {
  if (member == 0) return seed;
  std::seed_seq mixer{seed, seed >> 32U, static_cast<std::uint64_t>(member)};
  std::array<std::uint32_t, 2> halves{};
  mixer.generate(halves.begin(), halves.end());
  // The seed stays under 1e15, so that a case file can hold it.
  return std::uint64_t{halves[0]} << 17U ^ halves[1];
}

void start_threads(int threads) { kokkos_runtime(threads); }

int worthwhile_threads(const Grid& grid, int ranks) {
  // With fewer points than this, synchronising a thread costs more than it saves.
  constexpr double points_per_thread = 8192;
  return std::max(
      1, static_cast<int>(1.0 * grid.points[0] * grid.points[1] / ranks / points_per_thread));
}

Domain::Parts::Parts(const Grid& given_grid, const Resources& resources)
    : grid(validated(given_grid)),
      communicator(resources.communicator),
      planning(resources.planning),
      backend(resolved(resources.backend)),
      modes(grid, communicator),
      workers(worker_count(grid, resources)),
      space(std::make_shared<VectorSpace>(VectorSpace{
          2 * modes.size(), std::size_t{2} * (modes.x.highest + 1) * modes.y.count, communicator,
          std::make_shared<QuietContext>(), make_host_engine(2 * modes.size(), workers)})),
      transform(modes, workers, resources) {}

Domain::Domain(const Grid& grid, const Resources& resources) {
  resources.communicator.together([&] { parts_ = std::make_shared<Parts>(grid, resources); });
}

const Grid& Domain::grid() const { return parts_->grid; }
const Communicator& Domain::communicator() const { return parts_->communicator; }
int Domain::threads() const { return parts_->workers.size(); }
Backend Domain::backend() const { return parts_->backend; }
Range Domain::rows() const { return {parts_->modes.rows.begin, parts_->modes.rows.size()}; }
Range Domain::columns() const {
  return {parts_->modes.columns.begin, parts_->modes.columns.size()};
}
int Domain::modes_per_column() const { return parts_->modes.y.count; }

Field Domain::sample(const std::function<double(double, double)>& function, double* mean) const {
  const std::array<int, 2>& points = grid().points;
  const std::array<double, 2>& length = grid().length;
  std::vector<double> values;
  values.reserve(std::size_t{1} * rows().count * points[0]);
  communicator().together([&] {
    for (int j = rows().first; j < rows().first + rows().count; ++j) {
      for (int i = 0; i < points[0]; ++i) {
        const double x = i * length[0] / points[0];
        const double y = j * length[1] / points[1];
        const double value = values.emplace_back(function(x, y));
        require(std::isfinite(value), "the field is ", value, " at x = ", x, ", y = ", y);
      }
    }
  });
  return transform(values, mean);
}

Field Domain::transform(std::span<const double> values, double* mean) const {
  communicator().together([&] {
    require(values.size() == std::size_t{1} * rows().count * grid().points[0], "got ",
            values.size(), " values for ", rows().count, " rows of ", grid().points[0]);
  });
  Field field(*this);
  Complex* out = coefficients_to_set(field.vector());
  parts_->transform.to_coefficients(values, out);
  const bool holds_mean = columns().first == 0 && columns().count > 0;
  const double dropped =
      communicator().sum(holds_mean ? std::exchange(out[0], 0).real() / parts_->modes.scale(0) : 0);
  if (mean != nullptr) *mean = dropped;
  return field;
}

Field Domain::resample(const Field& field) const {
  const Modes& from = field.domain().parts().modes;
  const Modes& to = parts_->modes;
  require(field.domain().grid().length == grid().length && from.ranks == to.ranks,
          "a field can be resampled only on the same box and ranks");
  Field result(*this);
  const Complex* in = coefficients(field.vector());
  Complex* out = coefficients(result.vector());
  std::vector<Complex> column(from.y.count);
  for (int i = 0, owner = 0; i <= std::min(from.x.highest, to.x.highest); ++i) {
    while (i >= from.columns_of(owner).end) ++owner;
    if (owner == communicator().rank())
      std::copy_n(in + from.start_of(i), column.size(), column.begin());
    communicator().broadcast(std::as_writable_bytes(std::span(column)), owner);
    if (i < to.columns.begin || i >= to.columns.end) continue;

    // On the new grid, the two signs of a Nyquist index fall together.
    const double scale = (from.x.is_nyquist(i) ? 0.5 : 1) * to.scale(i) / from.scale(i);
    const auto along_y = [&](int j) {
      return interpolant(column, from.y, j) +
             (to.y.is_nyquist(j) ? interpolant(column, from.y, -j) : 0);
    };
    to.visit_column(i, [&](const Mode& mode) {
      out[mode.place] =
          scale * (along_y(mode.j) + (to.x.is_nyquist(i) ? std::conj(along_y(-mode.j)) : 0));
    });
  }
  return result;
}

Field Domain::random_vorticity(const std::function<double(double)>& energy_spectrum,
                               std::uint64_t seed) const {
  const Modes& modes = parts_->modes;
  std::vector<double> energies =
      parts_->sum_over_modes(modes.shells(), [&](const Mode& mode, double* counts) {
        if (has_free_phase(modes, mode))
          counts[modes.shell_of(mode.k_squared())] += modes.weight(mode.i);
      });
  communicator().together([&] {
    // This turns each shell's count of modes into the energy of one mode.
    for (int shell = 1; shell < modes.shells(); ++shell) {
      if (energies[shell] == 0) continue;
      const double k = shell * modes.shell_width();
      const double density = energy_spectrum(k);
      require(is_nonnegative(density), "the energy spectrum is ", density, " at k = ", k);
      energies[shell] = density * modes.shell_width() / modes_in_shell(modes, k, energies[shell]);
    }
  });
  Field field(*this);
  Complex* out = coefficients(field.vector());
  parts_->for_each_mode([&](const Mode& mode) {
    if (!has_free_phase(modes, mode)) return;
    out[mode.place] =
        amplitude_for_energy(modes, mode, energies[modes.shell_of(mode.k_squared())]) *
        to_std(random_phase(seed, initial_draw, mode.i, mode.j));
  });
  return field;
}

Field Domain::gaussian_field(const std::function<double(double)>& covariance,
                             std::uint64_t seed) const {
  const Modes& modes = parts_->modes;
  Field field(*this);
  Complex* out = coefficients(field.vector());
  const auto draw = [&](const Mode& mode) {
    if (!has_free_phase(modes, mode)) return;
    const double k = std::sqrt(mode.k_squared());
    const double mean_square = covariance(k);
    require(is_nonnegative(mean_square), "the covariance is ", mean_square, " at k = ", k);
    // The square of a complex Gaussian number's modulus is exponentially distributed.
    const double square = -std::log1p(-random_fraction(seed, initial_draw - 1, mode.i, mode.j));
    out[mode.place] = std::sqrt(modes.weight(mode.i) * mean_square * square) *
                      to_std(random_phase(seed, initial_draw - 2, mode.i, mode.j));
  };
  communicator().together([&] { modes.visit_all(draw); });
  return field;
}

}  // namespace ierk
