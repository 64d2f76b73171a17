// This header has the periodic box with its grid, and the real fields on it, which are kept in
// Fourier space. Under MPI every call that takes or makes a field is collective.
#pragma once

#include <array>
#include <complex>
#include <cstdint>
#include <functional>
#include <ierk/communicator.hpp>
#include <ierk/ierk.hpp>
#include <numbers>
#include <span>

namespace ierk {

/// A periodic box and its evenly spaced points.
struct Grid {
  /// The numbers of points along x and y. Point i lies at `i * length / points`.
  std::array<int, 2> points = {};
  /// The sides of the box along x and y.
  std::array<double, 2> length = {2 * std::numbers::pi, 2 * std::numbers::pi};
  /// Whether to keep only the modes i with 3|i| < points. Otherwise all are kept, by collocation.
  bool dealias = true;
};

/// How FFTW picks its algorithms.
enum class Planning {
  reproducible,  ///< FFTW does not time its algorithms, so every run rounds alike.
  measure,       ///< FFTW times its algorithms, and takes the fastest.
};

/// The kernels that take the steps of a Simulation. A Field lies on the host under either.
enum class Backend {
  automatic,  ///< Takes `cpu` if Kokkos' default execution space is the host, or else `kokkos`.
  cpu,        ///< Takes the kernels that are tuned for CPUs.
  kokkos,     ///< Takes portable kernels in Kokkos' default execution space, on all of its threads.
};

/// What a Domain computes with.
struct Resources {
  int threads = 0;  ///< The threads on each rank. With 0, it takes as many as are worthwhile.
  Communicator communicator = {};  ///< The ranks that share the grid.
  Planning planning = Planning::measure;
  Backend backend = Backend::automatic;
};

/// Returns the most threads that a rank can put to good use on this grid.
int worthwhile_threads(const Grid& grid, int ranks = 1);

/// Starts Kokkos with this many threads, unless it runs already. Without this call, the first
/// Domain starts Kokkos with all the threads that OpenMP offers. No Domain gets more threads than
/// Kokkos has.
void start_threads(int threads);

/// Returns what FFTW has learnt by planning, as a text to keep between runs. FFTW has no lock for
/// this call, so no other thread may plan with it meanwhile.
std::string export_wisdom();
/// Gives FFTW a text from export_wisdom(), and ignores a damaged one. No other thread may plan with
/// FFTW meanwhile.
void import_wisdom(const std::string& wisdom);

/// A range of consecutive indices.
struct Range {
  int first = 0;
  int count = 0;
};

class Field;

/// A grid with its Resources, which makes the fields on that grid. It is a cheap handle, and its
/// copies share their work arrays. So use a domain, and all that is made from it, from one thread
/// at a time.
class Domain {
 public:
  /// Sets up the grid, and starts Kokkos unless it runs already.
  explicit Domain(const Grid& grid, const Resources& resources = {});

  /// Returns the grid.
  [[nodiscard]] const Grid& grid() const;
  /// Returns the ranks that share the grid.
  [[nodiscard]] const Communicator& communicator() const;
  /// Returns the number of threads on this rank.
  [[nodiscard]] int threads() const;
  /// Returns the back end that was chosen, which is never `automatic`.
  [[nodiscard]] Backend backend() const;

  /// Returns this rank's rows of the grid. A row has one value of y.
  [[nodiscard]] Range rows() const;
  /// Returns this rank's columns in Fourier space. A column has one value of kx, from 0 up.
  [[nodiscard]] Range columns() const;
  /// Returns the length of a column, which runs through ky = 0, 1, 2, ... and then ..., -2, -1.
  [[nodiscard]] int modes_per_column() const;

  /// Makes a field from a function's values at the points. It removes the mean, and writes it to
  /// `mean` unless that is null.
  [[nodiscard]] Field sample(const std::function<double(double x, double y)>& function,
                             double* mean = nullptr) const;
  /// Makes a field from the values on this rank's rows, with x varying fastest. It removes the
  /// mean, and writes it to `mean` unless that is null.
  [[nodiscard]] Field transform(std::span<const double> values, double* mean = nullptr) const;

  /// Brings a field of another resolution to this grid, by Fourier interpolation. The field must be
  /// on the same box and the same ranks.
  [[nodiscard]] Field resample(const Field& field) const;

  /// Makes a vorticity with random phases and the energy spectrum E(k). The phases depend on the
  /// seed and the wavevector alone. A shell that the grid holds in part gets that part of its
  /// energy.
  [[nodiscard]] Field random_vorticity(const std::function<double(double k)>& energy_spectrum,
                                       std::uint64_t seed) const;

  /// Makes a Gaussian field, whose coefficients in the box's orthonormal Fourier basis are
  /// independent and have the mean square covariance(k). They depend on the seed and the wavevector
  /// alone.
  [[nodiscard]] Field gaussian_field(const std::function<double(double k)>& covariance,
                                     std::uint64_t seed) const;

  struct Parts;
  /// Returns the internals, which are for the library's own use.
  [[nodiscard]] Parts& parts() const { return *parts_; }

 private:
  std::shared_ptr<Parts> parts_;
};

/// A real field of mean zero, which is stored as its Fourier coefficients.
class Field {
 public:
  /// Makes a field that is zero everywhere.
  explicit Field(const Domain& domain);
  Field(const Field& other);
  Field(Field&&) noexcept = default;
  Field& operator=(Field other) noexcept;
  ~Field() = default;

  /// Returns the domain that the field belongs to.
  [[nodiscard]] const Domain& domain() const { return domain_; }
  /// Returns the coefficients as a SUNDIALS vector, which the field owns.
  [[nodiscard]] N_Vector vector() const { return vector_.get(); }

  /// Returns the values on this rank's rows of the grid, with x varying fastest.
  [[nodiscard]] std::vector<double> values() const;
  /// Writes what values() returns to an array of yours, which must have just that size.
  void write_values(std::span<double> out) const;

  /// Returns the Fourier coefficients of this rank, column after column. They are scaled so that
  /// their Euclidean norm is the L2 norm.
  [[nodiscard]] std::span<std::complex<double>> coefficients();
  /// Returns the same coefficients for reading only.
  [[nodiscard]] std::span<const std::complex<double>> coefficients() const;

  /// Returns the L2 norm over the box.
  [[nodiscard]] double norm() const;

  /// Adds `factor` times another field of the same domain.
  void add(double factor, const Field& other);

 private:
  Domain domain_;
  Owned<N_Vector> vector_;
};

/// Returns the seed of one member of an ensemble. Member 0 has `seed` itself. The seeds of the
/// others are scrambled, so that two ensembles whose seeds are neighbours share no member.
std::uint64_t seed_of_member(std::uint64_t seed, long member);

/// Returns the stream function psi, for which -lap(psi) is the vorticity.
Field stream_function(const Field& vorticity);
/// Returns the velocity (u, v) = (psi_y, -psi_x), without any mean flow.
std::array<Field, 2> velocity(const Field& vorticity);

/// Returns the pressure divided by the density, with mean zero. It solves
/// `-lap(p) = d_i d_j (u_i u_j)`, so a mean flow does not change it. It has the modes that the grid
/// keeps.
Field pressure(const Field& vorticity);

/// Returns v_x - u_y, which is the vorticity of a velocity, or the forcing g of a body force.
Field curl(const std::array<Field, 2>& vector);
/// Returns the vorticity -lap(psi) of a stream function.
Field vorticity_of_stream_function(const Field& psi);
/// Returns the share of its mean square that a vector field loses when its divergence is removed.
double divergent_share(const std::array<Field, 2>& vector);

/// Returns the field f moved by `distance`, which is f(x - distance[0], y - distance[1]).
Field shifted(const Field& field, const std::array<double, 2>& distance);

/// What another grid on the same box would drop of a field.
struct Truncation {
  double lost_share = 0;  ///< The share of the mean square that is dropped.
  /// The points that such a grid needs to lose no more than the allowed share.
  std::array<int, 2> points_needed = {};
};
/// Measures what `grid` would drop of a field, and which grid would drop at most `allowed_share`.
Truncation truncation(const Field& field, const Grid& grid, double allowed_share);

}  // namespace ierk
