// Two-dimensional periodic flow, stepped by ARKStep:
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

struct TracerField {
  Field fluctuation;
  double mean = 0;
};

struct FlowState {
  Field vorticity;
  std::vector<TracerField> tracers = {};  ///< in the order of Flow::tracers
};

/// Sets `values` to a formula at the points (x, y). It is for callers whose calls are costly.
using BulkFormula = std::function<void(std::span<const double> x, std::span<const double> y,
                                       double t, std::span<double> values)>;

/// A function of the wavenumber |k|. It is called while a run is set up, for the grid's modes.
using OfWavenumber = std::function<double(double k)>;

/// Terms that depend on the state. It puts them in `terms`, whose fields it finds zero. They are
/// explicit, so error control or the caller must keep the step short against their own rates.
/// Terms that are not finite make error control try a shorter step, and are otherwise an error.
/// Under MPI it is collective, and must throw on all ranks or on none.
using Feedback = std::function<void(double t, const FlowState& state, FlowState& terms)>;

/// The term field(x, y) * amplitude(t). A Simulation looks ahead for pulses and jumps, so it calls
/// the amplitude at any times up to the end of the run, and in any order.
struct Forcing {
  Field field;
  std::function<double(double t)> amplitude = {};  ///< 1 if empty
  double mean = 0;  ///< adds to the field in a tracer's source; the vorticity has no mean
};

/// A passive tracer:  c_t + u.grad(c) + u.mean_gradient = diffusivity lap(c) - damping(k) c
/// + source.
struct Tracer {
  std::string name;
  double diffusivity = 0;
  std::array<double, 2> mean_gradient = {};
  std::vector<Forcing> source = {};
  /// Sampled and transformed at every stage, so far slower than `source`.
  std::function<double(double x, double y, double t)> general_source = {};
  BulkFormula bulk_source = {};  ///< the same, for many points at once
  /// A further implicit rate. The mean decays at damping(0), unless that is not finite.
  OfWavenumber damping = {};
};

struct RandomForcing {
  std::array<double, 2> band = {};  ///< the lowest and highest |k|
  double rate = 0;                  ///< the mean injection of energy
  std::uint64_t seed = 0;
  double correlation_time = 0;  ///< 0 is white noise, which needs the control fixed or cfl
  /// The shape of the injection per unit wavenumber. If it is empty, all modes get equal power.
  OfWavenumber spectrum = {};
};

struct Flow {
  double viscosity = 0;
  double hyperviscosity = 0;
  int hyperviscosity_order = 2;  ///< n
  double drag = 0;
  double beta = 0;
  std::vector<Forcing> forcing = {};
  /// Sampled and transformed at every stage, so far slower than `forcing`.
  std::function<double(double x, double y, double t)> general_forcing = {};
  std::optional<RandomForcing> random_forcing = {};
  /// Times at which the forcing may switch, however briefly. The controls error and cfl take them
  /// as breakpoints. The others keep their steps, and warn if the forcing does jump there.
  std::vector<double> switch_times = {};
  std::array<double, 2> mean_flow = {};  ///< a uniform velocity, which the energy leaves out
  double hypoviscosity = 0;
  int hypoviscosity_order = 1;  ///< m
  /// The components of a body force whose shape changes; g gains its curl. For one that keeps its
  /// shape, put its `curl` in `forcing`.
  std::array<std::function<double(double x, double y, double t)>, 2> general_force = {};
  std::vector<Tracer> tracers = {};
  /// As general_forcing and general_force, for many points at once.
  BulkFormula bulk_forcing = {};
  std::array<BulkFormula, 2> bulk_force = {};
  /// It is called at every stage, and counts as injection and production in the budgets.
  Feedback feedback = {};

  /// With a radius R, -lap(psi) + psi / R^2 = w.
  std::optional<double> deformation_radius = {};
  /// Any positive a(k) in psi = a(k) w. With 1 / k, the flow is surface quasi-geostrophic.
  OfWavenumber inversion = {};
  std::optional<Field> topography = {};  ///< in the unit of w
  OfWavenumber damping = {};             ///< a further implicit rate; a negative one is backscatter
  /// C in Leith's closure div(nu grad(w)), with nu = (C D)^3 |grad(w)| and D = sqrt(dx dy).
  std::optional<double> leith = {};
  /// C in Smagorinsky's closure curl(div(2 nu S)), with the strain S and nu = (C D)^2 sqrt(2 S:S).
  std::optional<double> smagorinsky = {};
};

enum class Control { fixed, cfl, error, ats, ats_ld, ats_ldlb };

/// In mixed precision one evaluation of convection in each step is in double precision. The others
/// find only the change from it, in single precision. The state stays in double precision.
enum class Precision { double_only, mixed };

/// The longest step under every control but error control, unless Stepping::max_step is set.
inline constexpr double default_max_step = 0.1;

/// For a run that goes on as long as its caller wants.
inline constexpr double no_end = std::numeric_limits<double>::infinity();

/// Two times that are closer than this share of their size are the same time.
inline constexpr double time_resolution = 1e-12;

/// Whether a run that is at `now` has reached `time`, give or take that resolution.
inline bool has_reached(double now, double time) { return now * (1 + time_resolution) >= time; }

struct Stepping {
  double end = 0;                     ///< or no_end
  std::string method = "ierk47-opt";  ///< any that make_method takes, or "auto"
  Control control = Control::error;
  double step = 0;                           ///< fixed
  double tolerance = 1e-6;                   ///< error: relative, in the L2 norm
  double absolute_tolerance = 1e-12;         ///< error: for the RMS vorticity; it matters near rest
  double min_step = 1e-4;                    ///< the ATS strategies
  std::optional<double> max_step = {};       ///< the longest step allowed
  double cfl = 0.9;                          ///< the share of the table's stability limit to use
  std::optional<bool> cfl_guard = {};        ///< by default on for error control alone
  std::map<IERKParameter, double> ats = {};  ///< further parameters of the ATS strategies
  std::vector<double> breakpoints = {};      ///< times at which the forcing switches
  bool implicit_forcing = false;
  /// Is told when the steps miss part of the forcing. If it is empty, the text goes to stderr.
  std::function<void(const std::string&)> warn = {};
  /// The time at which a new run begins, which is not negative. Each start has its own white noise.
  double start = 0;
  std::optional<Method> table = {};  ///< one's own, in place of `method`
  /// A run that mixed precision does not cover is in double precision, and warns of that.
  Precision precision = Precision::double_only;
};

/// The name of the table that runs. The method "auto" is the one that is fastest for the tolerance
/// under error control, and "ierk47-opt" under any other.
std::string chosen_method(const Stepping& stepping);
/// The same for a flow. With a feedback, "auto" under error control is "ierk411-opt", whose error
/// estimate sees a term that switches on late in a step.
std::string chosen_method(const Stepping& stepping, const Flow& flow);

/// With the state, all that it takes to continue a run.
struct Progress {
  double time = 0;
  double last_step = 0;
  double next_step = 0;  ///< 0 to start afresh
  long steps = 0;
  long rejected_steps = 0;
  long convection_evaluations = 0;
  std::array<double, IERK_HISTORY_LENGTH> history = {};
  /// By which each tracer's absolute tolerance is scaled: the size of the tracer and its drives at
  /// the start, or if that is zero, the size that its source reaches later.
  std::vector<double> tracer_scales = {};
  /// What else the controls and the observers remember, each under a name of its own.
  std::map<std::string, std::vector<double>> memory = {};
};

struct DissipationByTerm {
  double viscosity = 0;
  double hyperviscosity = 0;
  double drag = 0;
  double hypoviscosity = 0;
  double aliasing = 0;
  double damping = 0;
  double leith = 0;
  double smagorinsky = 0;
  double topography = 0;  ///< it changes the enstrophy, and under a mean flow the energy too
};

/// Means over the box. Each budget reads d/dt = injection - dissipation. Without dealiasing,
/// convection changes the energy. That and the work of topography count as dissipation, and may
/// have either sign. The energy is psi w / 2.
struct Diagnostics {
  double energy = 0;
  double enstrophy = 0;
  double palinstrophy = 0;
  double energy_injection = 0;
  double energy_dissipation = 0;
  double enstrophy_injection = 0;
  double enstrophy_dissipation = 0;
  double unresolved_share = 0;  ///< of the enstrophy, in the outer tenth of the retained modes
  DissipationByTerm energy_dissipation_by_term = {};
  DissipationByTerm enstrophy_dissipation_by_term = {};
  double potential_enstrophy = 0;  ///< (w + topography)^2 / 2, which convection conserves
};

/// Means over the box. The variance is about the mean, and d/dt of it = production - dissipation.
struct TracerDiagnostics {
  double mean = 0;
  double variance = 0;
  double production = 0;  ///< by the source, the mean gradient and the feedback
  double dissipation = 0;
  double unresolved_share = 0;  ///< of the variance, in the outer tenth of the retained modes
};

/// On shells as wide as the lowest wavenumber. A flux is positive towards higher wavenumbers.
struct Spectra {
  std::vector<double> wavenumber;
  std::vector<double> energy;  ///< per unit wavenumber
  std::vector<double> energy_flux;
  std::vector<double> enstrophy_flux;  ///< of the potential enstrophy
};

/// Per unit wavenumber, on the shells of Spectra.
std::vector<double> variance_spectrum(const Field& field);

class Simulation {
 public:
  /// Throws BadInput for impossible settings. Tracers that are given no field start from zero.
  Simulation(const Flow& flow, Field vorticity, const Stepping& stepping,
             const Progress& from = {});
  Simulation(const Flow& flow, FlowState state, const Stepping& stepping,
             const Progress& from = {});
  Simulation(Simulation&&) noexcept;
  Simulation& operator=(Simulation&&) noexcept;
  ~Simulation();

  /// An upper estimate, summed over the ranks.
  static double bytes_needed(const Grid& grid, const Stepping& stepping, int ranks = 1,
                             int tracers = 0);

  /// Takes one step. Throws std::runtime_error if the flow blows up, and passes on what a callback
  /// throws. The run then stands where it stood, and can go on.
  void step();
  /// Steps until `time` is reached or passed, or the run ends.
  void advance_to(double time);
  /// Makes a step end on this time. A run with no end looks ahead at the forcing only that far.
  void land_on(double time);
  /// The run carries on from this state. It needs all the tracers.
  void set_state(const FlowState& state);

  [[nodiscard]] bool finished() const;
  [[nodiscard]] double time() const { return progress().time; }
  [[nodiscard]] const Progress& progress() const;

  /// Now, or at any time within the last step. None of these changes the steps to come.
  [[nodiscard]] Field vorticity() const { return vorticity_at(time()); }
  [[nodiscard]] Field vorticity_at(double time) const;
  [[nodiscard]] FlowState state_at(double time) const;
  [[nodiscard]] std::vector<TracerDiagnostics> tracer_diagnostics(const FlowState& state,
                                                                  double time) const;
  [[nodiscard]] Diagnostics diagnostics(const FlowState& state, double time) const;
  /// Enough unless the flow has both tracers and a feedback.
  [[nodiscard]] Diagnostics diagnostics(const Field& vorticity, double time) const;
  [[nodiscard]] Spectra spectra(const Field& vorticity) const;

 private:
  friend class PerturbedRun;
  class Run;
  explicit Simulation(std::unique_ptr<Run> run);

  std::unique_ptr<Run> run_;
};

}  // namespace ierk
