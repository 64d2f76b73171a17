ierk_add_library(plugin
  src/arkode/context.cpp
  src/arkode/installed_method.cpp
  src/arkode/integrator.cpp
  src/arkode/missing_solver.cpp
  src/arkode/settings.cpp
  src/arkode/stale_matrix_guard.cpp
  src/arkode/table_swap.cpp
  src/arkode/vector_hook.cpp
  src/arkode/vectors.cpp
  src/arkode/version.cpp
  src/controller/controller.cpp
  src/controller/solve_accuracy.cpp
  src/controller/step_change_meter.cpp
  src/controller/strategy.cpp
  src/controller_api.cpp
  src/solvers/diagonal_solver.cpp
  src/solvers/stage_solver.cpp
  src/tables/analysis.cpp
  src/tables/catalogue.cpp
  src/tables/coefficients.cpp
  src/tables/linear_algebra.cpp
  src/tables/optimised.cpp
  src/tables/order_conditions.cpp
  src/tables/tables.cpp
  src/tables_api.cpp)
target_link_libraries(ierk_plugin PUBLIC SUNDIALS::arkode SUNDIALS::core)

# A C or Fortran project that links the static library has no C++ runtime of its own.
if(NOT BUILD_SHARED_LIBS)
  foreach(library IN LISTS ierk_cxx_runtime)
    target_link_libraries(ierk_plugin INTERFACE $<$<LINK_LANGUAGE:C,Fortran>:${library}>)
  endforeach()
endif()
