# Configures only if a suitable build of PACKAGE can be found. scripts/setup asks before it builds.
cmake_minimum_required(VERSION 3.25)
project(probe LANGUAGES C CXX)

if(PACKAGE STREQUAL "requirements")
  include(requirements.cmake)
elseif(PACKAGE STREQUAL "Kokkos")
  # Kokkos' version file may refuse a request for an older major version, so compare by hand.
  find_package(Kokkos REQUIRED CONFIG)
  if(Kokkos_VERSION VERSION_GREATER_EQUAL 3.4 AND Kokkos_DEVICES MATCHES "OPENMP|CUDA")
    set(suitable ON)
  endif()
else()
  find_package(SUNDIALS 7.1 REQUIRED CONFIG HINTS $ENV{CONDA_PREFIX})
  if(PACKAGE STREQUAL "SUNDIALS" OR (PACKAGE STREQUAL "SUNDIALS-MPI" AND TARGET SUNDIALS::nvecparallel) OR
     (PACKAGE STREQUAL "SUNDIALS-static" AND TARGET SUNDIALS::arkode_static AND NOT TARGET SUNDIALS::nvecparallel))
    include(CheckSymbolExists)
    set(CMAKE_REQUIRED_LIBRARIES SUNDIALS::arkode)
    check_symbol_exists(SUNDIALS_DOUBLE_PRECISION sundials/sundials_config.h suitable)
  endif()
endif()

if(NOT suitable)
  message(FATAL_ERROR "This ${PACKAGE} is not suitable.")
endif()
