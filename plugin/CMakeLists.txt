ierk_add_library(plugin
  src/arkode/context.cpp
  src/arkode/installed_method.cpp
  src/arkode/integrator.cpp
  src/arkode/settings.cpp
  src/arkode/vectors.cpp
  src/arkode/watch.cpp
  src/controller/controller.cpp
  src/controller/solve_accuracy.cpp
  src/controller/step_change_meter.cpp
  src/controller/strategy.cpp
  src/controller_api.cpp
  src/solvers/diagonal_solver.cpp
  src/solvers/shape.cpp
  src/solvers/stage_solver.cpp
  src/solvers/transforms.cpp
  src/tables/analysis.cpp
  src/tables/catalogue.cpp
  src/tables/coefficients.cpp
  src/tables/linear_algebra.cpp
  src/tables/optimised.cpp
  src/tables/order_conditions.cpp
  src/tables/reshaping.cpp
  src/tables/tables.cpp
  src/tables_api.cpp)
target_link_libraries(ierk_plugin PUBLIC SUNDIALS::arkode SUNDIALS::core)

# A C or Fortran project that links the static library has no C++ runtime of its own.
if(NOT BUILD_SHARED_LIBS)
  foreach(library IN LISTS ierk_cxx_runtime)
    target_link_libraries(ierk_plugin INTERFACE $<$<LINK_LANGUAGE:C,Fortran>:${library}>)
  endforeach()
endif()

# Tables by name, for a host that was built without ierk.
function(ierk_add_names name type)
  add_library(ierk_${name} ${type} src/names.cpp)
  add_library(ierk::${name} ALIAS ierk_${name})
  set_target_properties(ierk_${name} PROPERTIES EXPORT_NAME ${name} UNITY_BUILD OFF)
  target_link_libraries(ierk_${name} PRIVATE ierk_plugin ${CMAKE_DL_LIBS})
  install(TARGETS ierk_${name} EXPORT ierk_plugin)
endfunction()

ierk_add_names(names_static STATIC)
target_compile_definitions(ierk_names_static PRIVATE IERK_WRAP)
target_link_options(ierk_names_static INTERFACE
  LINKER:--wrap=ARKStepSetTableName,--undefined=__wrap_ARKStepSetTableName)

# With a static SUNDIALS, a shared library would bring a second copy of it.
get_target_property(arkode_type SUNDIALS::arkode TYPE)
if(TARGET SUNDIALS::arkode_shared OR arkode_type STREQUAL "SHARED_LIBRARY")
  ierk_add_names(names SHARED)
endif()
