#include <ierk/message.hpp>
#include <ierk/settings.hpp>

namespace ierk {
namespace {

using Shape = Setting::Shape;
using Values = std::span<const double>;

template <class Owner>
Owner& owner_in(Problem problem) {
  if constexpr (std::is_same_v<Owner, Flow>) return *problem.flow;
  if constexpr (std::is_same_v<Owner, Stepping>) return *problem.stepping;
  if constexpr (std::is_same_v<Owner, Tracer>) return problem.flow->tracers.back();
  if constexpr (std::is_same_v<Owner, RandomForcing>) {
    auto& noise = problem.flow->random_forcing;
    return noise ? *noise : noise.emplace();
  }
}

template <class Owner, class Number>
Setting::Member number(Number Owner::*member) {
  return {Shape::number, {static_cast<double>(Owner().*member)}, [member](Problem to, Values all) {
            owner_in<Owner>(to).*member = static_cast<Number>(all[0]);
          }};
}

template <class Owner, class Number>
Setting::Member number(std::optional<Number> Owner::*member) {
  return {std::is_same_v<Number, bool> ? Shape::flag : Shape::number,
          {},
          [member](Problem to, Values all) {
            owner_in<Owner>(to).*member = static_cast<Number>(all[0]);
          }};
}

Setting::Member number(IERKParameter parameter) {
  return {Shape::number, {default_value(parameter)}, [parameter](Problem to, Values all) {
            to.stepping->ats[parameter] = all[0];
          }};
}

template <class Owner>
Setting::Member pair(std::array<double, 2> Owner::*member, Shape shape = Shape::vector) {
  const std::array<double, 2> fallback = Owner().*member;
  return {shape, {fallback[0], fallback[1]}, [member](Problem to, Values all) {
            owner_in<Owner>(to).*member = {all[0], all[1]};
          }};
}

template <class Owner>
Setting::Member list(std::vector<double> Owner::*member) {
  return {Shape::list, {}, [member](Problem to, Values all) {
            (owner_in<Owner>(to).*member).assign(all.begin(), all.end());
          }};
}

template <class Owner>
std::function<void(Problem, OfWavenumber)> function(OfWavenumber Owner::*member) {
  return [member](Problem to, const OfWavenumber& given) { owner_in<Owner>(to).*member = given; };
}

Setting::Member without_default(Setting::Member member) {
  member.fallback.clear();
  return member;
}

Setting::Member required(Setting::Member member) {
  member.is_required = true;
  return without_default(std::move(member));
}

std::vector<Setting> settings_of_the_equation() {
  constexpr Bounds order{1, 32, "a whole number from 1 to 32", true};
  // clang-format off
  return {
    {"flow.viscosity", required(number(&Flow::viscosity)), nonnegative, "L^2/T",
     "the factor of the Laplacian; it may be 0"},
    {"flow.hyperviscosity", number(&Flow::hyperviscosity), nonnegative, "L^2n/T",
     "the factor of -(-Laplacian)^n"},
    {"flow.hyperviscosity_order", number(&Flow::hyperviscosity_order), order, "", "that n"},
    {"flow.drag", number(&Flow::drag), nonnegative, "1/T", "linear drag"},
    {"flow.beta", number(&Flow::beta), any_number, "1/(L T)",
     "the gradient of the planetary vorticity"},
    {"flow.hypoviscosity", number(&Flow::hypoviscosity), nonnegative, "1/(L^2m T)",
     "the factor of -(-Laplacian)^-m"},
    {"flow.hypoviscosity_order", number(&Flow::hypoviscosity_order), order, "", "that m"},
    {"flow.mean_flow", pair(&Flow::mean_flow), any_number, "L/T",
     "a uniform velocity, which the energy leaves out"},
    {"flow.deformation_radius", number(&Flow::deformation_radius),
     {1e-75, HUGE_VAL, "a positive length, of at least 1e-75"}, "L", "R in -Laplacian(psi) + psi/R^2 = vorticity"},
    {"flow.leith", number(&Flow::leith), nonnegative, "", "the constant of Leith's closure"},
    {"flow.smagorinsky", number(&Flow::smagorinsky), nonnegative, "",
     "the constant of Smagorinsky's closure"},
    {"random_forcing.band", required(pair(&RandomForcing::band, Shape::range)), nonnegative,
     "1/L", "the [lowest, highest] wavenumber"},
    {"random_forcing.rate", required(number(&RandomForcing::rate)), nonnegative, "L^2/T^3",
     "the mean injection of energy"},
    {"random_forcing.correlation_time", number(&RandomForcing::correlation_time), nonnegative, "T",
     "0 is white noise, for the controls fixed and cfl"},
    {"tracer.N.diffusivity", number(&Tracer::diffusivity), nonnegative, "L^2/T",
     "the factor of its Laplacian"},
    {"tracer.N.mean_gradient", pair(&Tracer::mean_gradient), any_number, "C/L",
     "a uniform gradient, which the flow stirs"},
  };
  // clang-format on
}

std::vector<Setting> settings_of_the_steps() {
  using enum Control;
  const std::vector strategies{ats, ats_ld, ats_ldlb};
  const std::vector guarded{error, ats, ats_ld, ats_ldlb};
  const std::vector varying{cfl, error, ats, ats_ld, ats_ldlb};
  constexpr auto new_step = Setting::Restart::with_new_step;
  // clang-format off
  return {
    {"time.step", without_default(number(&Stepping::step)), positive, "T",
     "the length of every step, which the control fixed needs", {fixed}, new_step},
    {"time.tolerance", number(&Stepping::tolerance),
     {1e-14, 1 - 1e-16, "a tolerance of at least 1e-14, and below 1"}, "",
     "of the error, relative and in the L2 norm", {error}, new_step},
    {"time.absolute_tolerance", number(&Stepping::absolute_tolerance), positive, "1/T",
     "of the RMS vorticity; it matters near rest", {error}, new_step},
    {"time.min_step", number(&Stepping::min_step), positive, "T",
     "the shortest and first step of the ATS strategies", strategies, new_step},
    {"time.max_step", number(&Stepping::max_step), {1e-300, HUGE_VAL, "a positive step"}, "T",
     concat("the longest step: none under error control, and otherwise ", default_max_step),
     varying, new_step},
    {"time.cfl_guard", number(&Stepping::cfl_guard), {0, 1, "true or false", true}, "",
     "keeps adaptive steps stable; true for error, false for ATS", guarded, new_step},
    {"time.cfl", number(&Stepping::cfl), positive, "",
     "the share of the table's stability limit to use", varying, new_step},
    {"time.breakpoints", list(&Stepping::breakpoints), nonnegative, "T",
     "times at which the forcing switches", {}, Setting::Restart::allowed},
    {"ats.sensitivity", number(IERK_SENSITIVITY), nonnegative, "", "beta", strategies, new_step},
    {"ats.max_growth", number(IERK_MAX_GROWTH), {1, 1e300, "1 or more"}, "", "r*", strategies,
     new_step},
    {"ats.delay", number(IERK_DELAY), {1, 1e9, "a whole number, 1 or more", true}, "", "d_max",
     strategies, new_step},
    {"ats.variance_tolerance", number(IERK_VARIANCE_TOLERANCE), nonnegative, "", "gamma_tol",
     strategies, new_step},
    {"ats.backtrack_threshold", number(IERK_BACKTRACK_THRESHOLD),
     {1 + 2e-16, 1e300, "a number above 1"}, "", "beta_thr", strategies, new_step},
  };
  // clang-format on
}

}  // namespace

std::string Setting::why_idle(const Stepping& stepping) const {
  const Control control = stepping.control;
  std::string reason =
      concat("under the control \"", control_names.at(static_cast<std::size_t>(control)), '"');
  if (!controls.empty() && std::ranges::count(controls, control) == 0) return reason;
  const bool has_cfl_limit =
      control == Control::cfl || stepping.cfl_guard.value_or(control == Control::error);
  return key == "time.cfl" && !has_cfl_limit ? reason + " without cfl_guard" : "";
}

const std::vector<Setting>& all_settings() {
  static const std::vector<Setting> settings = [] {
    std::vector<Setting> rows = settings_of_the_equation();
    std::ranges::move(settings_of_the_steps(), std::back_inserter(rows));
    return rows;
  }();
  return settings;
}

const std::vector<FunctionSetting>& function_settings() {
  static const std::vector<FunctionSetting> settings{
      {"flow.inversion", "L^2", "a(k) in psi = a(k) vorticity; 1/k is surface quasi-geostrophy",
       function(&Flow::inversion)},
      {"flow.damping", "1/T", "a further rate of decay; a negative one is backscatter",
       function(&Flow::damping)},
      {"random_forcing.spectrum", "", "the shape of the injection per unit wavenumber",
       function(&RandomForcing::spectrum)},
      {"tracer.N.damping", "1/T", "a further rate of decay, which at k = 0 acts on the mean",
       function(&Tracer::damping)}};
  return settings;
}

}  // namespace ierk
