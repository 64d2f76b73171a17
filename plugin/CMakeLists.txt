ierk_add_library(plugin
  src/arkode/integrator.cpp
  src/arkode/missing_solver.cpp
  src/arkode/report.cpp
  src/arkode/table_swap.cpp
  src/controller/controller.cpp
  src/controller/controller_api.cpp
  src/controller/gauge.cpp
  src/controller/strategy.cpp
  src/solvers/diagonal_solver.cpp
  src/solvers/stage_solver.cpp
  src/tables/analysis.cpp
  src/tables/catalogue.cpp
  src/tables/coefficients.cpp
  src/tables/linear_algebra.cpp
  src/tables/order_conditions.cpp
  src/tables/tables.cpp
  src/tables/tables_api.cpp)
target_link_libraries(ierk_plugin PUBLIC SUNDIALS::arkode SUNDIALS::core)

# A C project that links the static library has no C++ runtime of its own.
if(NOT BUILD_SHARED_LIBS)
  foreach(library IN LISTS ierk_cxx_runtime)
    target_link_libraries(ierk_plugin INTERFACE $<$<LINK_LANGUAGE:C>:${library}>)
  endforeach()
endif()
