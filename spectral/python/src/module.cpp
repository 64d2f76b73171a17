// ierk.flow._native. Its stub is ierk/flow/_native.pyi.
#include <nanobind/stl/function.h>

#include <ierk/resources.hpp>
#include <ierk/settings.hpp>

#include "grid_tools.hpp"
#include "registry.hpp"
#include "run.hpp"
#include "settings.hpp"

namespace ierk::python {
namespace {

/// Turns the key of a library setting into Python's keyword, such as "viscosity" or
/// "tracers[0].field".
std::string keyword_of(const std::string& subject) {
  const std::string last = subject.substr(subject.rfind('.') + 1);
  if (subject.starts_with("tracer."))
    return concat("tracers[", std::stoi(subject.substr(7)) - 1, "].", last);
  return subject.find("random_forcing.") != std::string::npos ? "random_forcing." + last : last;
}

ResultArray random_field(nb::handle grid, bool is_gaussian,
                         const std::function<double(double)>& shape, std::uint64_t seed,
                         long member, std::optional<double> energy, const nb::dict& equation) {
  const Domain domain = domain_of(grid, 1);
  const Inversion inversion = inversion_of(equation, domain);
  const std::uint64_t own = seed_of_member(seed, member);
  const Field field = is_gaussian ? domain.gaussian_field(shape, own)
                                  : inversion.with_energy_of(domain.random_vorticity(shape, own));
  if (!energy) return array_of(field.values());
  require_of({"energy"}, is_nonnegative(*energy) && inversion.mean_energy(field) > 0,
             "it must be 0 or more, and the field must have energy on this grid");
  Field scaled(domain);
  scaled.add(std::sqrt(*energy / inversion.mean_energy(field)), field);
  return array_of(scaled.values());
}

std::string random_field_warning(nb::handle grid, bool is_gaussian,
                                 const std::function<double(double)>& shape) {
  return (is_gaussian ? covariance_warning : spectrum_warning)(shape, grid_of(grid));
}

/// Returns the values of an array [y, x] at the grid's points, and the warnings.
std::pair<ResultArray, std::vector<std::string>> place_on_grid(
    nb::handle grid, const std::string& name, const InputArray& values,
    const std::array<std::vector<double>, 2>& coordinates) {
  StoredPlane plane = plane_of(values);
  plane.name = name;
  plane.coordinates = coordinates;
  std::vector<std::string> warnings;
  const Grid own = grid_of(grid);
  const Domain whole = domain_on({own.points, own.length, false}, 1);
  const GivenField given = place(
      plane, whole, [&](const std::string&, const std::string& text) { warnings.push_back(text); });
  TakenField taken = take_field(GivenAs::tracer, {&given, 1}, whole,
                                [&](const std::string&, const std::string& text) {
                                  warnings.push_back(concat(name, ": ", text));
                                });
  std::vector<double> placed(std::size_t{1} * own.points[0] * own.points[1]);
  write_values({std::move(taken.field), taken.mean[0]}, placed);
  return {array_of(std::move(placed)), warnings};
}

/// Lists the table, the name and the shape of each setting.
std::vector<std::array<std::string, 3>> describe_settings() {
  const std::array shapes{"number", "number", "pair", "pair", "list"};
  std::vector<std::array<std::string, 3>> rows;
  for (const Setting& one : all_settings())
    rows.push_back({one.table(), one.name(), shapes.at(static_cast<int>(one.member.shape))});
  return rows;
}

std::vector<std::string> keys_of_functions() {
  std::vector<std::string> keys(function_settings().size());
  std::ranges::transform(function_settings(), keys.begin(), &FunctionSetting::key);
  return keys;
}

std::map<std::string, std::string> units_of_settings() {
  std::map<std::string, std::string> units;
  for (const Setting& one : all_settings()) units[one.key] = one.unit;
  for (const FunctionSetting& one : function_settings()) units[one.key] = one.unit;
  return units;
}

/// Maps the key of each setting that affects the problem to its default, which may be empty.
std::map<std::string, std::vector<double>> defaults_in_effect(const nb::dict& problem) {
  Stepping stepping{.control = static_cast<Control>(nb::cast<int>(problem["control"]))};
  if (problem.contains("cfl_guard"))
    stepping.cfl_guard = nb::cast<double>(problem["cfl_guard"]) != 0;
  std::map<std::string, std::vector<double>> defaults;
  for (const Setting& one : all_settings()) {
    if (one.why_idle(stepping).empty()) defaults[one.key] = one.member.fallback;
  }
  return defaults;
}

/// Raises MemoryError before the kernel would kill the interpreter for lack of memory. Without a
/// problem, it checks only the grid.
void check_memory(nb::handle grid, const std::optional<nb::dict>& problem, int runs,
                  double bytes_of_results, bool has_pressure) {
  Workload work{grid_of(grid), {.method = "euler"}};  // No table is smaller.
  work.has_pressure = has_pressure;
  double bytes = bytes_needed(work);
  if (problem) {
    read(*problem, "perturbations", work.tracers);  // Each takes as much as a tracer.
    work.tracers += static_cast<int>(nb::list((*problem)["tracers"]).size());
    work.fixed_fields = static_cast<int>(nb::list((*problem)["terms"]).size());
    read(*problem, "has_feedback", work.has_feedback);
    try {
      const auto [flow, stepping, warnings] = numbers_of(*problem);
      work.stepping = stepping;
      work.has_further_terms = flow.deformation_radius || flow.inversion || flow.damping ||
                               flow.leith || flow.smagorinsky || problem->contains("topography");
      for (const Tracer& tracer : flow.tracers)
        work.has_further_terms = work.has_further_terms || tracer.damping;
      bytes = bytes_needed(work);
    } catch (const BadInput&) {  // The run will refuse bad input, under its keyword.
    }
  }
  const std::string shortage = memory_shortage(runs * bytes + bytes_of_results);
  if (shortage.empty()) return;
  PyErr_SetString(PyExc_MemoryError, ("this needs " + shortage).c_str());
  throw nb::python_error();
}

void define(nb::module_& module) {
  nb::set_leak_warnings(false);  // A thread may still hold a run when the interpreter exits.
  start_threads_on_demand();
  // NOLINTNEXTLINE(bugprone-throw-keyword-missing,bugprone-unused-raii): making it registers it
  nb::exception<std::runtime_error>(module, "IntegrationError", PyExc_RuntimeError);
  nb::register_exception_translator([](const std::exception_ptr& thrown, void*) {
    try {
      std::rethrow_exception(thrown);
    } catch (const BadSetting& error) {
      PyErr_SetString(PyExc_ValueError,
                      concat(keyword_of(error.subjects.at(0)), ": ", error.what()).c_str());
    }
  });

  module.attr("version") = IERK_VERSION;
  // NOLINTNEXTLINE(bugprone-unused-raii): making it registers it
  nb::class_<Domain>(module, "Domain");
  module.def("make_domain", [](nb::handle grid) { return domain_of(grid, 1); });
  module.def("check_memory", check_memory, nb::arg(), nb::arg().none(), nb::arg(), nb::arg(),
             nb::arg());
  module.def("available_cores", available_cores);
  module.def("default_threads", [](nb::handle grid) {
    return choose_threads(grid_of(grid), {.idle_threads_spin = true});
  });
  module.def("unpin_thread", unpin_thread);
  module.def("random_field", random_field, nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(),
             nb::arg().none(), nb::arg());
  module.def("random_field_warning", random_field_warning);
  module.def("axis_likeness", axis_likeness);
  module.def("place_on_grid", place_on_grid);
  module.def("has_reached", has_reached);
  define_grid_tools(module);
  define_registry(module);
  module.attr("settings") = describe_settings();
  module.attr("function_settings") = keys_of_functions();
  module.attr("units") = units_of_settings();
  module.def("defaults_in_effect", defaults_in_effect);
  module.attr("time_resolution") = time_resolution;
  module.attr("controls") = control_names;
  module.attr("precisions") = precision_names;
  module.attr("optional_fields") = optional_fields;
  nb::class_<Recorder>(module, "Recorder")
      .def("recorded", &Recorder::recorded)
      .def("describe_averages", &Recorder::describe_averages)
      .def("read_averages", &Recorder::read_averages)
      .def("warning", &Recorder::warning);
  nb::class_<Run>(module, "Run")
      .def(nb::init<const nb::dict&, nb::handle, int>())
      .def("advance", &Run::advance)
      .def("land_on", &Run::land_on)
      .def("replace", &Run::replace)
      .def("describe", &Run::describe)
      .def("shells", &Run::shells)
      .def("measure", &Run::measure)
      .def("fields", &Run::fields)
      .def("start_recording", &Run::start_recording, nb::arg().none(),
           nb::rv_policy::reference_internal)
      .def("record", &Run::record)
      .def("average", &Run::average)
      .def("observe", &Run::observe)
      .def("tangent", &Run::tangent, nb::arg(), nb::arg().none(), nb::arg().none(), nb::arg(),
           nb::arg().noconvert(), nb::arg())
      .def("adjoint", &Run::adjoint)
      .def("exponents", &Run::exponents)
      .def("time", &Run::time)
      .def("method", &Run::method)
      .def("save", &Run::save)
      .def("take_warnings", &Run::take_warnings);
}

}  // namespace
}  // namespace ierk::python

NB_MODULE(_native, module) {  // NOLINT
  ierk::python::define(module);
}
