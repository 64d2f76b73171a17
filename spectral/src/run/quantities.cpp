#include <ierk/checks.hpp>
#include <ierk/message.hpp>
#include <set>

#include "flow/by_mode.hpp"
#include "flow/linear_terms.hpp"

namespace ierk {
namespace {

template <class Record>
struct Number {
  std::string name;
  const char* unit;
  std::string meaning;
  std::function<double(const Record&)> of;
};

const std::vector<Number<Progress>> counts{
    {"step", "T", "length of the last step", &Progress::last_step},
    {"steps", "1", "steps taken", &Progress::steps},
    {"rejected_steps", "1", "attempts rejected", &Progress::rejected_steps}};

const std::vector<Number<Diagnostics>> flow_means{
    {"energy", "L^2/T^2", "mean kinetic energy", &Diagnostics::energy},
    {"enstrophy", "1/T^2", "mean enstrophy", &Diagnostics::enstrophy},
    {"palinstrophy", "1/(L^2 T^2)", "mean palinstrophy", &Diagnostics::palinstrophy},
    {"energy_injection", "L^2/T^3", "injection of energy", &Diagnostics::energy_injection},
    {"energy_dissipation", "L^2/T^3", "dissipation of energy", &Diagnostics::energy_dissipation},
    {"enstrophy_injection", "1/T^3", "injection of enstrophy", &Diagnostics::enstrophy_injection},
    {"enstrophy_dissipation", "1/T^3", "dissipation of enstrophy",
     &Diagnostics::enstrophy_dissipation}};

/// The tracer's name goes in front of these names.
const std::vector<Number<TracerDiagnostics>> means_of_tracer{
    {"_mean", "C", "mean", &TracerDiagnostics::mean},
    {"_variance", "C^2", "variance", &TracerDiagnostics::variance},
    {"_production", "C^2/T", "production of variance", &TracerDiagnostics::production},
    {"_dissipation", "C^2/T", "dissipation of variance", &TracerDiagnostics::dissipation}};

/// A term that has columns of its own in the budgets.
struct BudgetTerm {
  const char* name;
  double DissipationByTerm::*member;
  bool changes_enstrophy = true;
};

std::vector<BudgetTerm> terms_of_every_flow() {
  std::vector<BudgetTerm> terms;
  terms.reserve(linear_terms.size() + 1);
  for (const LinearTerm& kind : linear_terms) terms.push_back({kind.name, kind.dissipation});
  terms.push_back({"aliasing", &DissipationByTerm::aliasing, false});
  return terms;
}

std::vector<BudgetTerm> further_terms(const Flow& flow) {
  std::vector<BudgetTerm> terms;
  if (flow.damping) terms.push_back({"damping", &DissipationByTerm::damping});
  if (flow.leith) terms.push_back({"leith", &DissipationByTerm::leith});
  if (flow.smagorinsky) terms.push_back({"smagorinsky", &DissipationByTerm::smagorinsky});
  if (flow.topography) terms.push_back({"topography", &DissipationByTerm::topography});
  return terms;
}

std::vector<Number<Diagnostics>> dissipation_by(const std::vector<BudgetTerm>& terms) {
  std::vector<Number<Diagnostics>> numbers;
  const auto add = [&](const char* of, const char* unit, auto all, const BudgetTerm& term) {
    numbers.push_back({concat(of, "_dissipation_", term.name), unit,
                       concat("dissipation of ", of, " by ", term.name),
                       [all, term](const Diagnostics& flow) { return flow.*all.*term.member; }});
  };
  for (const BudgetTerm& term : terms)
    add("energy", "L^2/T^3", &Diagnostics::energy_dissipation_by_term, term);
  for (const BudgetTerm& term : terms) {
    if (term.changes_enstrophy)
      add("enstrophy", "1/T^3", &Diagnostics::enstrophy_dissipation_by_term, term);
  }
  return numbers;
}

template <class Record>
NamedValues named(const std::vector<Number<Record>>& numbers, const Record& record,
                  const std::string& prefix = "") {
  NamedValues values;
  for (const auto& number : numbers) values.emplace_back(prefix + number.name, number.of(record));
  return values;
}

template <class Record, class Get>
void add_numbers(std::vector<Quantity>& all, const char* group,
                 const std::vector<Number<Record>>& numbers, Get get,
                 const std::string& prefix = "") {
  for (const auto& [name, unit, meaning, of] : numbers) {
    all.push_back({group, prefix + name, unit, meaning,
                   [get, of = of](Sample& now) { return of(std::invoke(get, now)); }});
  }
}

/// The pressure is quadratic in the flow, so it has waves twice as short. It is found on a grid
/// where they do not alias, and keeps all that the flow's points can show.
class WholePressure {
 public:
  WholePressure(Warn warn, bool has_closure) : warn_(std::move(warn)), has_closure_(has_closure) {}

  TracerField operator()(Sample& now) {
    const Field& vorticity = now.state().vorticity;
    if (domains_.empty()) make_domains(vorticity.domain());
    const Field exact = pressure(domains_[0].resample(vorticity));
    const Grid& whole = domains_[1].grid();
    const std::string loss =
        truncation_warning(truncation(exact, whole, negligible_share), whole, "pressure");
    if (warn_ && !loss.empty()) warn_("pressure", loss);
    if (warn_ && has_closure_) warn_("closure", "the pressure leaves out Smagorinsky's stresses");
    return {domains_[1].resample(exact)};
  }

 private:
  void make_domains(const Domain& own) {
    const Resources resources{own.threads(), own.communicator(), Planning::reproducible,
                              Backend::cpu};
    const Grid whole{own.grid().points, own.grid().length, false};
    Grid fine = whole;
    for (int& points : fine.points)
      points = std::min(own.grid().dealias ? (3 * points + 3) / 4 * 2 : 2 * points, 65536);
    domains_ = {Domain(fine, resources), Domain(whole, resources)};
  }

  Warn warn_;
  bool has_closure_;
  std::vector<Domain> domains_;
};

/// Returns the error for a flow that has no pressure, and nothing for one that has.
std::optional<BadSetting> lack_of_pressure(const Flow& flow) {
  const char* cause = flow.inversion            ? "inversion"
                      : flow.deformation_radius ? "deformation_radius"
                      : flow.topography         ? "topography"
                                                : nullptr;
  if (cause == nullptr) return std::nullopt;
  return BadSetting(
      {"pressure", concat("flow.", cause)},
      concat("the pressure is that of the Navier-Stokes equations, which a flow with ", cause,
             " does not obey; its stream_function is the geostrophic pressure"));
}

std::function<Quantity::Value(Sample&)> pressure_of(const Flow& flow, const Warn& warn) {
  if (const auto refusal = lack_of_pressure(flow))
    return [refusal](Sample&) -> Quantity::Value { throw BadSetting(*refusal); };
  return WholePressure(warn, flow.smagorinsky > 0);
}

/// The returned function gives the flow's inversion, which it tabulates for the domain of the first
/// sample.
auto inversion_of(const Flow& flow) {
  return [own = Flow{.deformation_radius = flow.deformation_radius, .inversion = flow.inversion},
          table = std::make_shared<std::optional<Inversion>>()](Sample& now) -> const Inversion& {
    return *table ? **table : table->emplace(own, now.state().vorticity.domain());
  };
}

/// Under a general inversion the vorticity has an arbitrary unit Q, and the energy has the unit of
/// psi times Q.
void give_general_units(std::vector<Quantity>& all) {
  const std::map<std::string, std::string> units{{"1/T", "Q"},
                                                 {"1/T^2", "Q^2"},
                                                 {"1/T^3", "Q^2/T"},
                                                 {"L^2/T^2", "Q L^2/T"},
                                                 {"L^2/T^3", "Q L^2/T^2"},
                                                 {"L^3/T^2", "Q L^3/T"},
                                                 {"1/(L^2 T^2)", "Q^2/L^2"}};
  for (Quantity& one : all) {
    if (const auto entry = units.find(one.unit); entry != units.end()) one.unit = entry->second;
  }
}

std::vector<Quantity> quantities_of_the_flow(const Flow& flow, const Warn& warn) {
  const auto inversion = inversion_of(flow);
  const auto component = [&](int axis) {
    return [inversion, axis, mean = flow.mean_flow[axis]](Sample& now) {
      return TracerField{velocity_component(now.state().vorticity, axis, inversion(now)), mean};
    };
  };
  const auto spectrum = [](std::vector<double> Spectra::*member) {
    return [member](Sample& now) { return now.spectra().*member; };
  };
  std::vector<Quantity> all{
      {"vorticity", "vorticity", "1/T", "vorticity",
       [](Sample& now) { return TracerField{now.state().vorticity}; }},
      {"velocity", "u", "L/T", "velocity along x", component(0)},
      {"velocity", "v", "L/T", "velocity along y", component(1)},
      {"stream_function", "stream_function", "L^2/T", "stream function, without the mean flow",
       [inversion](Sample& now) {
         return TracerField{inversion(now).stream_function(now.state().vorticity)};
       }},
      {"pressure", "pressure", "L^2/T^2", "pressure over density", pressure_of(flow, warn)},
      {"spectra", "k", "1/L", "wavenumber of the shell", spectrum(&Spectra::wavenumber)},
      {"spectra", "energy_spectrum", "L^3/T^2", "energy per unit wavenumber",
       spectrum(&Spectra::energy)},
      {"spectra", "energy_flux", "L^2/T^3", "flux of energy to higher wavenumbers",
       spectrum(&Spectra::energy_flux)},
      {"spectra", "enstrophy_flux", "1/T^3", "flux of enstrophy to higher wavenumbers",
       spectrum(&Spectra::enstrophy_flux)}};
  add_numbers(all, "counts", counts, &Sample::progress);
  add_numbers(all, "means", flow_means, &Sample::diagnostics);
  add_numbers(all, "details", dissipation_by(terms_of_every_flow()), &Sample::diagnostics);
  std::vector<Number<Diagnostics>> further = dissipation_by(further_terms(flow));
  if (flow.topography) {
    further.push_back({"potential_enstrophy", "1/T^2", "mean of (vorticity + topography)^2 / 2",
                       &Diagnostics::potential_enstrophy});
  }
  add_numbers(all, "details", further, &Sample::diagnostics);
  if (flow.inversion || flow.deformation_radius)
    std::ranges::find(all, "energy", &Quantity::name)->meaning = "mean energy, psi q / 2";
  if (flow.inversion) give_general_units(all);
  return all;
}

/// The monitors come last, so that the other columns of a series keep their places.
const std::vector<Quantity> monitors{
    {"monitors", "convection_evaluations", "1", "evaluations of the convection",
     [](Sample& now) { return static_cast<double>(now.progress().convection_evaluations); }},
    {"monitors", "unresolved_share", "1",
     "worst share of the enstrophy in the highest tenth of the wavenumbers since the last row",
     &Sample::worst_unresolved_share}};

std::vector<Quantity> quantities_of_tracer(const std::string& name, std::size_t index) {
  std::vector<Quantity> all{
      {"tracers", name, "C", "passive tracer",
       [index](Sample& now) { return now.state().tracers.at(index); }},
      {"spectra", name + "_spectrum", "C^2 L", "variance per unit wavenumber",
       [index](Sample& now) { return variance_spectrum(now.state().tracers[index].fluctuation); }}};
  add_numbers(
      all, "details", means_of_tracer, [index](Sample& now) { return now.tracer(index); }, name);
  return all;
}

}  // namespace

const FlowState& Sample::state() {
  if (borrowed_ != nullptr) return *borrowed_;
  if (!state_) state_ = simulation_->state_at(std::min(time_, simulation_->time()));
  return *state_;
}

const Diagnostics& Sample::diagnostics() {
  if (!diagnostics_) diagnostics_ = simulation_->diagnostics(state(), time_);
  return *diagnostics_;
}

const TracerDiagnostics& Sample::tracer(std::size_t index) {
  if (tracers_.empty()) tracers_ = simulation_->tracer_diagnostics(state(), time_);
  return tracers_.at(index);
}

double Sample::worst_unresolved_share() {
  if (unresolved_ != nullptr && !std::exchange(is_row_, true))
    unresolved_before_ = std::exchange(*unresolved_, 0);
  return std::max(unresolved_before_, diagnostics().unresolved_share);
}

const Spectra& Sample::spectra() {
  if (!spectra_) spectra_ = simulation_->spectra(state().vorticity);
  return *spectra_;
}

std::vector<Quantity> quantities(const Flow& flow, const std::vector<std::string>& groups,
                                 const Warn& warn) {
  std::vector<Quantity> all = quantities_of_the_flow(flow, warn);
  for (std::size_t n = 0; n < flow.tracers.size(); ++n)
    std::ranges::move(quantities_of_tracer(flow.tracers[n].name, n), std::back_inserter(all));
  // A stored run may have a tracer with the name of a monitor, and then the tracer keeps the name.
  std::ranges::copy_if(monitors, std::back_inserter(all), [&](const Quantity& monitor) {
    return std::ranges::count(flow.tracers, monitor.name, &Tracer::name) == 0;
  });
  std::erase_if(all,
                [&](const Quantity& one) { return std::ranges::count(groups, one.group) == 0; });
  return all;
}

void check_groups(const Flow& flow, const std::vector<std::string>& groups) {
  const std::optional<BadSetting> refusal = lack_of_pressure(flow);
  if (refusal && std::ranges::count(groups, "pressure") > 0) throw BadSetting(*refusal);
}

void check_tracer_names(const Flow& flow, const std::vector<std::string>& taken) {
  if (flow.tracers.empty()) return;
  std::set<std::string> names{"x", "y", "time", "member", "status"};
  for (const Quantity& quantity : quantities_of_the_flow(flow, {})) names.insert(quantity.name);
  names.erase("pressure");
  names.insert(taken.begin(), taken.end());
  for (std::size_t n = 0; n < flow.tracers.size(); ++n) {
    const std::string& name = flow.tracers[n].name;
    const std::string subject = concat("tracer.", n + 1, ".name");
    require_of({subject}, !name.starts_with("energy_") && !name.starts_with("enstrophy_"),
               "such names are kept for the budgets; take another");
    for (const Quantity& quantity : quantities_of_tracer(name, n)) {
      require_of({subject}, names.insert(quantity.name).second, "the results have ", quantity.name,
                 " already; take another name");
    }
  }
}

void write_values(const TracerField& field, std::span<double> values) {
  field.fluctuation.write_values(values);
  if (field.mean == 0) return;
  for (double& value : values) value += field.mean;
}

NamedValues named_means(const Diagnostics& flow) { return named(flow_means, flow); }

NamedValues named_dissipation_terms(const Diagnostics& flow) {
  return named(dissipation_by(terms_of_every_flow()), flow);
}

NamedValues named_means(const TracerDiagnostics& tracer, const std::string& name) {
  return named(means_of_tracer, tracer, name);
}

}  // namespace ierk
