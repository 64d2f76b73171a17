// A periodic box with its grid, and the real fields on it, which are kept in Fourier space.
// Under MPI every call that takes or makes a field is collective.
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

struct Grid {
  std::array<int, 2> points = {};  ///< x, y; point i lies at i * length / points
  std::array<double, 2> length = {2 * std::numbers::pi, 2 * std::numbers::pi};
  bool dealias = true;  ///< keep the modes with 3|i| < points; otherwise all, by collocation
};

/// How FFTW picks its algorithms.
enum class Planning {
  reproducible,  ///< without timing them, so that every run rounds alike
  measure,
};

/// What takes the steps of a Simulation. Fields lie on the host under either.
enum class Backend {
  automatic,  ///< cpu where Kokkos' default execution space is the host, and kokkos otherwise
  cpu,        ///< kernels tuned for CPUs
  kokkos,     ///< portable kernels in Kokkos' default execution space, on all of its threads
};

struct Resources {
  int threads = 0;  ///< on each rank; 0 takes as many as are worthwhile
  Communicator communicator = {};
  Planning planning = Planning::measure;
  Backend backend = Backend::automatic;
};

/// The most threads that a rank can put to good use on this grid.
int worthwhile_threads(const Grid& grid, int ranks = 1);

/// Starts Kokkos with this many threads, unless it runs already. Otherwise the first Domain does,
/// with all that OpenMP offers. No Domain gets more threads than Kokkos has.
void start_threads(int threads);

/// What FFTW has learnt by planning, to keep between runs. Damaged text is ignored.
/// FFTW has no lock for these two, so no other thread may plan with it meanwhile.
std::string export_wisdom();
void import_wisdom(const std::string& wisdom);

struct Range {
  int first = 0;
  int count = 0;
};

class Field;

/// A cheap handle; copies share their work arrays, so use them from one thread at a time.
class Domain {
 public:
  explicit Domain(const Grid& grid, const Resources& resources = {});

  [[nodiscard]] const Grid& grid() const;
  [[nodiscard]] const Communicator& communicator() const;
  [[nodiscard]] int threads() const;
  [[nodiscard]] Backend backend() const;  ///< never automatic

  /// This rank's grid rows (values of y), and its Fourier columns (values of kx, from 0 up).
  [[nodiscard]] Range rows() const;
  [[nodiscard]] Range columns() const;
  /// A column runs through ky = 0, 1, 2, ... and then ..., -2, -1.
  [[nodiscard]] int modes_per_column() const;

  /// These two drop the mean, and give it in `mean` on request. `values` are this rank's rows.
  [[nodiscard]] Field sample(const std::function<double(double x, double y)>& function,
                             double* mean = nullptr) const;
  [[nodiscard]] Field transform(std::span<const double> values, double* mean = nullptr) const;

  /// A field of another resolution on the same box and ranks, by Fourier interpolation.
  [[nodiscard]] Field resample(const Field& field) const;

  /// Vorticity with random phases and the energy spectrum E(k). The phases depend on the seed and
  /// the wavevector alone. A shell that the grid holds in part gets that part of its energy.
  [[nodiscard]] Field random_vorticity(const std::function<double(double k)>& energy_spectrum,
                                       std::uint64_t seed) const;

  /// A Gaussian field, whose coefficients in the box's orthonormal Fourier basis are independent
  /// and have the mean square covariance(k). They depend on the seed and the wavevector alone.
  [[nodiscard]] Field gaussian_field(const std::function<double(double k)>& covariance,
                                     std::uint64_t seed) const;

  struct Parts;
  /// For the library's own use.
  [[nodiscard]] Parts& parts() const { return *parts_; }

 private:
  std::shared_ptr<Parts> parts_;
};

/// A real field of mean zero.
class Field {
 public:
  explicit Field(const Domain& domain);  ///< zero
  Field(const Field& other);
  Field(Field&&) noexcept = default;
  Field& operator=(Field other) noexcept;
  ~Field() = default;

  [[nodiscard]] const Domain& domain() const { return domain_; }
  [[nodiscard]] N_Vector vector() const { return vector_.get(); }

  /// On this rank's grid rows, x varying fastest.
  [[nodiscard]] std::vector<double> values() const;
  /// The same, into an array of just that size.
  void write_values(std::span<double> out) const;

  /// This rank's columns in turn, scaled so that their Euclidean norm is the L2 norm.
  [[nodiscard]] std::span<std::complex<double>> coefficients();
  [[nodiscard]] std::span<const std::complex<double>> coefficients() const;

  /// The L2 norm over the box.
  [[nodiscard]] double norm() const;

  void add(double factor, const Field& other);

 private:
  Domain domain_;
  Owned<N_Vector> vector_;
};

/// The seed of one member of an ensemble. Member 0 has `seed` itself. The others' are scrambled, so
/// that two ensembles whose seeds are neighbours share no member.
std::uint64_t seed_of_member(std::uint64_t seed, long member);

Field stream_function(const Field& vorticity);
std::array<Field, 2> velocity(const Field& vorticity);

/// The pressure over the density, with mean zero: -lap(p) = d_i d_j (u_i u_j). A mean flow does not
/// change it. It has the modes that the grid keeps.
Field pressure(const Field& vorticity);

/// v_x - u_y: the vorticity of a velocity, or the forcing g of a body force.
Field curl(const std::array<Field, 2>& vector);
/// -lap(psi)
Field vorticity_of_stream_function(const Field& psi);
/// The share of its mean square that a vector field loses when it is made free of divergence.
double divergent_share(const std::array<Field, 2>& vector);

/// f(x - distance[0], y - distance[1])
Field shifted(const Field& field, const std::array<double, 2>& distance);

/// What another grid on the same box would drop of a field.
struct Truncation {
  double lost_share = 0;                  ///< of the mean square
  std::array<int, 2> points_needed = {};  ///< for such a grid to lose at most `allowed_share`
};
Truncation truncation(const Field& field, const Grid& grid, double allowed_share);

}  // namespace ierk
