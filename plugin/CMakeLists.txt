ierk_add_library(plugin
  src/analysis.cpp
  src/catalogue.cpp
  src/coefficients.cpp
  src/controller.cpp
  src/controller_api.cpp
  src/diagonal_solver.cpp
  src/gauge.cpp
  src/integrator.cpp
  src/linear_algebra.cpp
  src/missing_solver.cpp
  src/order_conditions.cpp
  src/report.cpp
  src/stage_solver.cpp
  src/strategy.cpp
  src/table_swap.cpp
  src/tables.cpp
  src/tables_api.cpp)
target_link_libraries(ierk_plugin PUBLIC SUNDIALS::arkode SUNDIALS::core)

# A C project that links the static library has no C++ runtime of its own.
if(NOT BUILD_SHARED_LIBS)
  foreach(library IN LISTS ierk_cxx_runtime)
    target_link_libraries(ierk_plugin INTERFACE $<$<LINK_LANGUAGE:C>:${library}>)
  endforeach()
endif()
