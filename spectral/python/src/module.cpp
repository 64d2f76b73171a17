// ierk.flow._native. Its stub is ierk/flow/_native.pyi.
#include <nanobind/stl/function.h>

#include <iomanip>

#include "run.hpp"
#include "settings.hpp"

namespace ierk::python {
namespace {

/// The keyword that stands for a setting of the library, as in "viscosity" or "tracers[0].field".
std::string keyword_of(const std::string& subject) {
  const std::string last = subject.substr(subject.rfind('.') + 1);
  if (subject.starts_with("tracer."))
    return concat("tracers[", std::stoi(subject.substr(7)) - 1, "].", last);
  return subject.starts_with("flow.random_forcing.") ? "random_forcing." + last : last;
}

Made random_field(nb::handle grid, bool is_gaussian, const std::function<double(double)>& shape,
                  std::uint64_t seed, long member, std::optional<double> energy) {
  const Domain domain = domain_of(grid, 1);
  const std::uint64_t own = seed_of_member(seed, member);
  const Field field =
      is_gaussian ? domain.gaussian_field(shape, own) : domain.random_vorticity(shape, own);
  if (!energy) return array_of(field.values());
  require_of({"energy"}, is_nonnegative(*energy) && mean_energy(field) > 0,
             "it must be 0 or more, and the field must have energy on this grid");
  Field scaled(domain);
  scaled.add(std::sqrt(*energy / mean_energy(field)), field);
  return array_of(scaled.values());
}

/// The kernel would otherwise kill the interpreter.
void check_memory(nb::handle grid, int tracers, int runs, double bytes_of_results) {
  const double needed =
      runs * Simulation::bytes_needed(grid_of(grid), {}, 1, tracers) + bytes_of_results;
  const double available = available_memory();
  if (needed <= available) return;
  PyErr_SetString(PyExc_MemoryError,
                  concat("this needs at least ", std::setprecision(3), needed / 1e9,
                         " GB of memory, and ", available / 1e9, " GB is available")
                      .c_str());
  throw nb::python_error();
}

void define(nb::module_& module) {
  nb::set_leak_warnings(false);  // a thread may still hold a run at the exit
  start_threads(0);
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
  module.def("check_grid", [](nb::handle grid) { domain_of(grid, 1); });
  module.def("check_memory", check_memory);
  module.def("random_field", random_field, nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(),
             nb::arg().none());
  nb::class_<Run>(module, "Run")
      .def(nb::init<const nb::dict&, nb::handle, int>())
      .def("advance", &Run::advance)
      .def("land_on", &Run::land_on)
      .def("replace", &Run::replace)
      .def("look_at", &Run::look_at)
      .def("write_values", &Run::write_values)
      .def("diagnostics", &Run::diagnostics)
      .def("spectra", &Run::spectra)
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
