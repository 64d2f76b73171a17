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
  src/solvers/symbol.cpp
  src/solvers/transforms.cpp
  src/solvers/vector_checks.cpp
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
add_library(ierk_set_by_name OBJECT src/names/set_by_name.cpp)
target_link_libraries(ierk_set_by_name PRIVATE ierk_plugin)
target_include_directories(ierk_set_by_name PRIVATE src)

function(ierk_add_names name type)
  add_library(ierk_${name} ${type} ${ARGN})
  add_library(ierk::${name} ALIAS ierk_${name})
  set_target_properties(ierk_${name} PROPERTIES EXPORT_NAME ${name} UNITY_BUILD OFF)
  target_include_directories(ierk_${name} PRIVATE src)
  install(TARGETS ierk_${name} EXPORT ierk_plugin)
endfunction()

ierk_add_names(names_static STATIC src/names/wrapped.c $<TARGET_OBJECTS:ierk_set_by_name>)
target_link_libraries(ierk_names_static PRIVATE ierk_plugin)
target_link_options(ierk_names_static INTERFACE
  LINKER:--wrap=ARKStepSetTableName,--undefined=__wrap_ARKStepSetTableName)
if(SUNDIALS_VERSION VERSION_GREATER_EQUAL 7.5)
  target_compile_definitions(ierk_names_static PRIVATE IERK_HAS_SET_OPTIONS)
  target_link_options(ierk_names_static INTERFACE LINKER:--wrap=ARKodeSetOptions)
endif()

get_target_property(arkode_type SUNDIALS::arkode TYPE)
if(TARGET SUNDIALS::arkode_shared OR arkode_type STREQUAL "SHARED_LIBRARY")
  # This is the plugin without SUNDIALS, whose functions the host supplies.
  add_library(ierk_names_plugin MODULE $<TARGET_OBJECTS:ierk_set_by_name> $<TARGET_OBJECTS:ierk_plugin>)
  set_target_properties(ierk_names_plugin PROPERTIES LINKER_LANGUAGE CXX)
  install(TARGETS ierk_names_plugin DESTINATION ${CMAKE_INSTALL_LIBDIR})

  ierk_add_names(names SHARED src/names/preloaded.c)
  add_dependencies(ierk_names ierk_names_plugin)
  target_link_libraries(ierk_names PRIVATE ${CMAKE_DL_LIBS})
  target_compile_definitions(ierk_names PRIVATE _GNU_SOURCE IERK_SUNDIALS_VERSION="${SUNDIALS_VERSION}"
    IERK_PLUGIN_FILE="$<TARGET_FILE_NAME:ierk_names_plugin>")
  # A linker would drop it from a program that leaves all calls of ARKODE to a shared framework.
  target_link_options(ierk_names INTERFACE
    LINKER:--push-state,--no-as-needed,$<TARGET_LINKER_FILE:ierk::names>,--pop-state)
endif()
