cmake_minimum_required(VERSION 3.25)
project(ierk VERSION 1.3.0 LANGUAGES C CXX
  DESCRIPTION "Long-time stable implicit-explicit Runge-Kutta methods for SUNDIALS ARKODE")

include(CMakeDependentOption)
include(GNUInstallDirs)

# A project that includes ierk gets the plugin alone, unless it asks for more.
option(IERK_BUILD_SPECTRAL "Build ierk::spectral, which needs Kokkos and FFTW" ${PROJECT_IS_TOP_LEVEL})
cmake_dependent_option(IERK_BUILD_PROGRAM "Build the ierk program" ${PROJECT_IS_TOP_LEVEL}
  IERK_BUILD_SPECTRAL OFF)
option(IERK_BUILD_EXAMPLES "Build the short examples" ${PROJECT_IS_TOP_LEVEL})
option(IERK_BUILD_TESTS "Build the tests" OFF)
cmake_dependent_option(IERK_BUILD_BENCHMARKS "Build the benchmark" OFF IERK_BUILD_SPECTRAL OFF)
option(IERK_WARNINGS_AS_ERRORS "Fail on compiler warnings" OFF)
option(BUILD_SHARED_LIBS "Build shared libraries" OFF)
set(IERK_MPI AUTO CACHE STRING "Use MPI in ierk::spectral: ON, OFF, or AUTO to use it if found")

if(PROJECT_IS_TOP_LEVEL)
  # What scripts/setup built comes after what the user provides, and before the system's.
  set(ierk_dependencies ${PROJECT_SOURCE_DIR}/.deps)
  if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "The build type" FORCE)
  endif()
  set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
endif()

include(cmake/Dependencies.cmake)
include(cmake/Targets.cmake)

add_subdirectory(plugin)
include(cmake/Fortran.cmake)
ierk_add_fortran_module(${PROJECT_SOURCE_DIR}/plugin/fortran/fierk_mod.f90)
if(IERK_BUILD_SPECTRAL)
  add_subdirectory(spectral)
endif()
if(IERK_BUILD_PROGRAM)
  add_subdirectory(spectral/program)
endif()
if(IERK_BUILD_EXAMPLES)
  add_subdirectory(examples)
endif()
if(IERK_BUILD_BENCHMARKS)
  add_subdirectory(benchmarks)
endif()
if(IERK_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()

include(cmake/Package.cmake)
