// A Simulation steps a two-dimensional periodic flow with ARKStep. For the vorticity w, the stream
// function psi and the forcing g, it solves
//
//   w_t + u.grad(w + topography) + beta v
//       = viscosity lap(w) - hyperviscosity (-lap)^n w - drag w - hypoviscosity (-lap)^-m w
//         - damping(k) w + closures + g + feedback,
//   -lap(psi) = w,  (u, v) = (psi_y, -psi_x) + mean_flow.
//
// A deformation radius or an inversion replaces -lap(psi) = w. "Vorticity" then means the field w
// that the flow carries, in input and results alike.
// The units are the caller's. A wavenumber k is 2 pi times the waves per unit length.
#pragma once

#include <ierk/inversion.hpp>
#include <limits>
#include <map>
#include <optional>

namespace ierk {

/// The field of a tracer, split into its mean and the rest.
struct TracerField {
  Field fluctuation;
  double mean = 0;
};

/// The state of a flow, which is its vorticity together with the fields of its tracers.
struct FlowState {
  Field vorticity;
  std::vector<TracerField> tracers = {};  ///< They are in the order of Flow::tracers.
};

/// Sets `values` to a formula at many points (x, y) at once. Use it if each call is costly, as a
/// call of an interpreter is.
using BulkFormula = std::function<void(std::span<const double> x, std::span<const double> y,
                                       double t, std::span<double> values)>;

/// A function of the wavenumber |k|. It is called while a run is set up, for the grid's modes.
using OfWavenumber = std::function<double(double k)>;

/// Computes terms that depend on the state, and puts them in `terms`, whose fields start as zero.
/// They are explicit, so error control or the caller must keep the step short against their own
/// rates. Terms that are not finite make error control try a shorter step, and are otherwise an
/// error. Under MPI the function is collective, and must throw on all ranks or on none.
using Feedback = std::function<void(double t, const FlowState& state, FlowState& terms)>;

/// The term field(x, y) * amplitude(t). A Simulation looks ahead for pulses and jumps, so it calls
/// the amplitude at any times up to the end of the run, and in any order.
struct Forcing {
  Field field;
  /// If it is empty, the amplitude is 1.
  std::function<double(double t)> amplitude = {};
  double mean = 0;  ///< In a tracer's source, this adds to the field. The vorticity has no mean.
};

/// A passive tracer c, which obeys
/// `c_t + u.grad(c) + u.mean_gradient = diffusivity lap(c) - damping(k) c + source`.
struct Tracer {
  std::string name;
  double diffusivity = 0;
  std::array<double, 2> mean_gradient = {};
  std::vector<Forcing> source = {};  ///< The terms of the source that keep their shape.
  /// A source that changes its shape. It is sampled and transformed at every stage, so it is far
  /// slower than `source`.
  std::function<double(double x, double y, double t)> general_source = {};
  BulkFormula bulk_source = {};  ///< A source like `general_source`, for many points at once.
  /// A further rate of damping, which is implicit. The mean decays at damping(0), unless that is
  /// not finite.
  OfWavenumber damping = {};
};

/// Noise in a band of wavenumbers, which injects energy at a given mean rate.
struct RandomForcing {
  std::array<double, 2> band = {};  ///< The lowest and the highest |k|.
  double rate = 0;                  ///< The mean rate at which energy is injected.
  std::uint64_t seed = 0;
  /// With 0 the noise is white, which needs the control `fixed` or `cfl`.
  double correlation_time = 0;
  /// The shape of the injection per unit wavenumber. If it is empty, all modes get equal power.
  OfWavenumber spectrum = {};
};

/// The physics of a run. The members are the terms of the equation at the top of this header, and
/// are named as in a case file.
struct Flow {
  double viscosity = 0;
  double hyperviscosity = 0;
  int hyperviscosity_order = 2;  ///< The power n of the hyperviscosity's Laplacian.
  double drag = 0;
  double beta = 0;
  std::vector<Forcing> forcing = {};  ///< The terms of the forcing g that keep their shape.
  /// A term of g that changes its shape. It is sampled and transformed at every stage, so it is far
  /// slower than `forcing`.
  std::function<double(double x, double y, double t)> general_forcing = {};
  std::optional<RandomForcing> random_forcing = {};
  /// Times at which the forcing may switch, however briefly. The controls `error` and `cfl` take
  /// them as breakpoints. The others keep their steps, and warn if the forcing does jump there.
  std::vector<double> switch_times = {};
  std::array<double, 2> mean_flow = {};  ///< A uniform velocity, which the energy leaves out.
  double hypoviscosity = 0;
  int hypoviscosity_order = 1;  ///< The power m of the hypoviscosity's inverse Laplacian.
  /// The components of a body force whose shape changes. Its curl adds to g. For a force that keeps
  /// its shape, put its curl() in `forcing`.
  std::array<std::function<double(double x, double y, double t)>, 2> general_force = {};
  std::vector<Tracer> tracers = {};
  BulkFormula bulk_forcing = {};  ///< A term like `general_forcing`, for many points at once.
  /// A force like `general_force`, for many points at once.
  std::array<BulkFormula, 2> bulk_force = {};
  /// Terms that depend on the state. The function is called on the host at every stage, and its
  /// terms count as injection and production in the budgets.
  Feedback feedback = {};

  /// With a deformation radius R, the stream function obeys `-lap(psi) + psi / R^2 = w`.
  std::optional<double> deformation_radius = {};
  /// Any positive a(k) in `psi = a(k) w`. With 1 / k, the flow is surface quasi-geostrophic.
  OfWavenumber inversion = {};
  std::optional<Field> topography = {};  ///< The topography, in the unit of w.
  /// A further rate of damping, which is implicit. A negative one is backscatter.
  OfWavenumber damping = {};
  /// The constant C in Leith's closure `div(nu grad(w))`, with `nu = (C D)^3 |grad(w)|` and
  /// `D = sqrt(dx dy)`.
  std::optional<double> leith = {};
  /// The constant C in Smagorinsky's closure `curl(div(2 nu S))`, with the strain S,
  /// `nu = (C D)^2 sqrt(2 S:S)` and `D = sqrt(dx dy)`.
  std::optional<double> smagorinsky = {};
};

/// How the lengths of the steps are chosen.
enum class Control {
  fixed,    ///< The steps have the length Stepping::step.
  cfl,      ///< The steps follow the stability limit of convection, which is the CFL limit.
  error,    ///< The steps keep the estimated error within the tolerances.
  ats,      ///< The steps follow the rate at which the flow changes, as under IERK_ATS.
  ats_ld,   ///< That strategy gains a local delay, as under IERK_ATS_LD.
  ats_ldlb  ///< It also gains local backtracking, as under IERK_ATS_LDLB.
};

/// In mixed precision one evaluation of convection in each step is in double precision. The others
/// find only the change from it, in single precision. The state stays in double precision.
enum class Precision { double_only, mixed };

/// The longest step under every control but error control, unless Stepping::max_step is set.
inline constexpr double default_max_step = 0.1;

/// As Stepping::end, this lets a run go on for as long as you step it.
inline constexpr double no_end = std::numeric_limits<double>::infinity();

/// Two times that are closer than this share of their size are the same time.
inline constexpr double time_resolution = 1e-12;

/// Tells whether a run that is at `now` has reached `time`, give or take `time_resolution`.
inline bool has_reached(double now, double time) { return now * (1 + time_resolution) >= time; }

/// The time stepping of a run. The members are named as in the table `time` of a case file.
struct Stepping {
  double end = 0;                     ///< The time at which the run ends, or `no_end`.
  std::string method = "ierk47-opt";  ///< Any name that make_method() takes, or "auto".
  Control control = Control::error;
  double step = 0;          ///< The length of a step under the control `fixed`.
  double tolerance = 1e-6;  ///< The relative tolerance of error control, in the L2 norm.
  /// The absolute tolerance of error control, for the RMS vorticity. It matters near rest.
  double absolute_tolerance = 1e-12;
  double min_step = 1e-4;               ///< The first and shortest step of the ATS strategies.
  std::optional<double> max_step = {};  ///< The longest step that is allowed.
  double cfl = 0.9;  ///< The share of the table's stability limit that a step may use.
  /// Whether adaptive steps stay within that share. By default they do under error control alone.
  std::optional<bool> cfl_guard = {};
  std::map<IERKParameter, double> ats = {};  ///< Further parameters of the ATS strategies.
  /// Times on which the steps land and start afresh, such as those at which the forcing switches.
  std::vector<double> breakpoints = {};
  /// Whether the forcing is treated implicitly rather than explicitly.
  bool implicit_forcing = false;
  /// Receives the run's warnings, such as that the steps miss part of the forcing. If it is empty,
  /// they go to stderr.
  std::function<void(const std::string&)> warn = {};
  /// The time at which a new run begins, which is not negative. Each start has its own white noise.
  double start = 0;
  /// A method of your own, in place of `method`. The run passes it through checked().
  std::optional<Method> table = {};
  /// A run that mixed precision does not cover is in double precision, and warns of that.
  Precision precision = Precision::double_only;
};

/// Returns the name of the table that runs. The method "auto" is the one that is fastest for the
/// tolerance under error control, and "ierk47-opt" under any other control.
std::string chosen_method(const Stepping& stepping);
/// Returns the name of the table that runs this flow. With a feedback, "auto" under error control
/// is "ierk411-opt", whose error estimate sees a term that switches on late in a step.
std::string chosen_method(const Stepping& stepping, const Flow& flow);

/// How far a run has come. Together with the state, it is all that a run needs to continue.
struct Progress {
  double time = 0;
  double last_step = 0;  ///< The length of the last step.
  double next_step = 0;  ///< The planned length of the next step. With 0, it is chosen afresh.
  long steps = 0;
  long rejected_steps = 0;
  long convection_evaluations = 0;
  /// The state of an ATS controller, as from IERKGetControllerHistory.
  std::array<double, IERK_HISTORY_LENGTH> history = {};
  /// The factors by which the tracers' absolute tolerances are scaled. Each is the size of the
  /// tracer and of what drives it at the start, or if that is zero, the size that its source
  /// reaches later.
  std::vector<double> tracer_scales = {};
  /// What else the controls and the observers remember, each under a name of its own.
  std::map<std::string, std::vector<double>> memory = {};
};

/// The rate at which each term of the equation removes energy or enstrophy.
struct DissipationByTerm {
  double viscosity = 0;
  double hyperviscosity = 0;
  double drag = 0;
  double hypoviscosity = 0;
  double aliasing = 0;  ///< The loss by convection on a grid without dealiasing.
  double damping = 0;
  double leith = 0;
  double smagorinsky = 0;
  /// Topography changes the enstrophy, and under a mean flow the energy too.
  double topography = 0;
};

/// The means of a flow over the box. Each budget reads d/dt = injection - dissipation. Without
/// dealiasing, convection changes the energy. That and the work of topography count as dissipation,
/// and may have either sign. The energy is the mean of psi w / 2.
struct Diagnostics {
  double energy = 0;
  double enstrophy = 0;
  double palinstrophy = 0;
  double energy_injection = 0;
  double energy_dissipation = 0;
  double enstrophy_injection = 0;
  double enstrophy_dissipation = 0;
  /// The share of the enstrophy that lies in the outer tenth of the retained modes.
  double unresolved_share = 0;
  DissipationByTerm energy_dissipation_by_term = {};
  DissipationByTerm enstrophy_dissipation_by_term = {};
  /// The mean of (w + topography)^2 / 2, which convection conserves.
  double potential_enstrophy = 0;
};

/// The means of a tracer over the box. The variance is taken about the mean, and its budget reads
/// d/dt = production - dissipation.
struct TracerDiagnostics {
  double mean = 0;
  double variance = 0;
  /// The variance produced by the source, the mean gradient and the feedback.
  double production = 0;
  double dissipation = 0;
  /// The share of the variance that lies in the outer tenth of the retained modes.
  double unresolved_share = 0;
};

/// The spectra of a flow, on shells that are as wide as the lowest wavenumber. A flux is positive
/// towards higher wavenumbers.
struct Spectra {
  std::vector<double> wavenumber;
  std::vector<double> energy;  ///< The energy per unit wavenumber.
  std::vector<double> energy_flux;
  std::vector<double> enstrophy_flux;  ///< The flux of the potential enstrophy.
};

/// Returns a field's variance per unit wavenumber, on the shells of Spectra.
std::vector<double> variance_spectrum(const Field& field);

/// One run of a flow, which you step and look at.
class Simulation {
 public:
  /// Sets up a run from a vorticity, with any tracers at zero. It throws BadInput for impossible
  /// settings.
  Simulation(const Flow& flow, Field vorticity, const Stepping& stepping,
             const Progress& from = {});
  /// Sets up a run from a whole state. Tracers that are given no field start from zero. To continue
  /// an earlier run, give its progress as `from`. It throws BadInput for impossible settings.
  Simulation(const Flow& flow, FlowState state, const Stepping& stepping,
             const Progress& from = {});
  Simulation(Simulation&&) noexcept;
  Simulation& operator=(Simulation&&) noexcept;
  ~Simulation();

  /// Returns an upper estimate of the memory that a run needs, summed over the ranks.
  static double bytes_needed(const Grid& grid, const Stepping& stepping, int ranks = 1,
                             int tracers = 0);

  /// Takes one step. It throws std::runtime_error if the flow blows up, and passes on what a
  /// callback throws. The run then stands at its last good step, and can go on.
  void step();
  /// Steps until `time` is reached or passed, or the run ends.
  void advance_to(double time);
  /// Makes a step end exactly on this time, and samples the forcing up to it again. A run with no
  /// end samples the forcing only up to this time, or without one to twice the elapsed time.
  void land_on(double time);
  /// Replaces the state between two steps. The new state must have all the tracers.
  void set_state(const FlowState& state);

  /// Tells whether the run has reached its end.
  [[nodiscard]] bool finished() const;
  /// Returns the time at the end of the last step.
  [[nodiscard]] double time() const { return progress().time; }
  /// Returns the counts, and all else that a checkpoint needs beside the state.
  [[nodiscard]] const Progress& progress() const;

  /// Returns the present vorticity. Looking at a run never changes the steps to come.
  [[nodiscard]] Field vorticity() const { return vorticity_at(time()); }
  /// Returns the vorticity at any time within the last step.
  [[nodiscard]] Field vorticity_at(double time) const;
  /// Returns the vorticity and the tracers at any time within the last step.
  [[nodiscard]] FlowState state_at(double time) const;
  /// Returns the means and the budget of each tracer, for a state at this time.
  [[nodiscard]] std::vector<TracerDiagnostics> tracer_diagnostics(const FlowState& state,
                                                                  double time) const;
  /// Returns the means and the budgets of the flow, for a state at this time.
  [[nodiscard]] Diagnostics diagnostics(const FlowState& state, double time) const;
  /// Returns the means and the budgets from the vorticity alone. That is enough unless the flow has
  /// both tracers and a feedback.
  [[nodiscard]] Diagnostics diagnostics(const Field& vorticity, double time) const;
  /// Returns the energy spectrum and the fluxes of a vorticity.
  [[nodiscard]] Spectra spectra(const Field& vorticity) const;

 private:
  friend class PerturbedRun;
  class Run;
  explicit Simulation(std::unique_ptr<Run> run);

  std::unique_ptr<Run> run_;
};

}  // namespace ierk
