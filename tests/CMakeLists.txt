find_package(GTest REQUIRED CONFIG)

# Optimising the tests themselves would take longer than it saves.
if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  add_compile_options($<$<COMPILE_LANGUAGE:CXX>:-O0>)
endif()

# A program of tests, from sources in the folder of a library, with that library's private headers.
function(ierk_add_test_program name folder)
  list(TRANSFORM ARGN PREPEND ${folder}/)
  add_executable(${name} ${ARGN})
  target_link_libraries(${name} PRIVATE ierk::${folder} SUNDIALS::nvecserial GTest::gmock_main)
  target_include_directories(${name} PRIVATE . ${folder} ${PROJECT_SOURCE_DIR}/${folder}/src)
  target_compile_definitions(${name} PRIVATE IERK_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
endfunction()

ierk_add_test_program(plugin_tests plugin
  arkode/assumptions_test.cpp
  arkode/lifecycle_test.cpp
  arkode/side_effects_test.cpp
  arkode/swap_test.cpp
  controller/controller_host_test.cpp
  controller/controller_test.cpp
  controller/mass_matrix_test.cpp
  errors_test.cpp
  solvers/solver_test.cpp
  tables/analysis_test.cpp
  tables/stiff_test.cpp)
target_link_libraries(plugin_tests PRIVATE SUNDIALS::sunlinsoldense SUNDIALS::sunlinsolspgmr
  SUNDIALS::sunmatrixdense SUNDIALS::sunnonlinsolfixedpoint)

add_test(NAME plugin COMMAND plugin_tests --gtest_brief=1)

if(IERK_BUILD_SPECTRAL)
  ierk_add_test_program(spectral_tests spectral
    backends/agreement_test.cpp
    backends/convection_test.cpp
    backends/vector_test.cpp
    fields/field_test.cpp
    flow/physics_test.cpp
    flow/tracer_test.cpp
    fourier_solver_test.cpp
    stepping/energy_inequality_test.cpp
    stepping/look_ahead_test.cpp
    stepping/output_test.cpp
    stepping/stepping_test.cpp)
  target_link_libraries(spectral_tests PRIVATE PkgConfig::IERK_FFTW)

  add_library(poison_tool SHARED spectral/backends/poison_tool.cpp)
  ierk_add_test_program(device_memory_tests spectral backends/device_memory_test.cpp)
  target_link_libraries(device_memory_tests PRIVATE poison_tool)
  set(load_tool KOKKOS_TOOLS_LIBS=$<TARGET_FILE:poison_tool>)
  if(Kokkos_VERSION VERSION_LESS 3.7)
    set(load_tool KOKKOS_PROFILE_LIBRARY=$<TARGET_FILE:poison_tool>)
  endif()

  # On a busy machine, a thread that spins for long keeps the one that it waits for from running.
  function(ierk_add_threaded_test name environment)
    add_test(NAME ${name} COMMAND ${ARGN} --gtest_brief=1)
    set_tests_properties(${name} PROPERTIES PROCESSORS 2
      ENVIRONMENT "OMP_NUM_THREADS=2;GOMP_SPINCOUNT=2000;${environment}")
  endfunction()
  ierk_add_threaded_test(spectral_cpu IERK_TEST_BACKEND=cpu spectral_tests)
  # On these small grids a second thread would only wait, and the tests below have one.
  add_test(NAME spectral_kokkos COMMAND spectral_tests --gtest_brief=1)
  set_tests_properties(spectral_kokkos PROPERTIES ENVIRONMENT "OMP_NUM_THREADS=1;IERK_TEST_BACKEND=kokkos")
  ierk_add_threaded_test(spectral_kokkos_gpu_paths "IERK_TEST_BACKEND=kokkos;IERK_EMULATE_DEVICE=1"
    spectral_tests --gtest_filter=Backends.*:Convection.*:Vector.*)
  ierk_add_threaded_test(device_memory ${load_tool} device_memory_tests)
  ierk_add_threaded_test(device_memory_gpu_paths "${load_tool};IERK_EMULATE_DEVICE=1" device_memory_tests)

  if(IERK_HAS_MPI)
    ierk_add_test_program(ranks_tests spectral parallel/ranks_test.cpp)
    target_link_libraries(ranks_tests PRIVATE MPI::MPI_CXX)
    ierk_add_threaded_test(ranks OMP_NUM_THREADS=1
      ${MPIEXEC_EXECUTABLE} --allow-run-as-root --oversubscribe -n 3 $<TARGET_FILE:ranks_tests>)
    set_tests_properties(ranks PROPERTIES TIMEOUT 120)
  endif()
endif()

get_property(examples GLOBAL PROPERTY ierk_examples)
foreach(example IN LISTS examples)
  add_test(NAME ${example} COMMAND ${example})
endforeach()

# The rest is tested from outside, as users meet it.
function(ierk_can_test result python)
  execute_process(COMMAND ${python} -c "import pytest, xarray, dask, h5py, matplotlib, netCDF4"
    RESULT_VARIABLE failed ERROR_QUIET)
  if(failed)
    set(${result} FALSE PARENT_SCOPE)
  endif()
endfunction()

# Further arguments go to pytest.
function(ierk_add_pytest name environment)
  find_program(IERK_PYTHON python3 VALIDATOR ierk_can_test REQUIRED)
  add_test(NAME ${name} COMMAND ${IERK_PYTHON} -B -m pytest -q -p no:cacheprovider ${ARGN}
    WORKING_DIRECTORY ${PROJECT_SOURCE_DIR}/tests)
  set_tests_properties(${name} PROPERTIES ENVIRONMENT
    "IERK_BUILD=${PROJECT_BINARY_DIR};XDG_CACHE_HOME=${PROJECT_BINARY_DIR}/cache;${environment}")
  # A rank that waits must not keep a core from the suite that runs beside it.
  set_property(TEST ${name} APPEND PROPERTY ENVIRONMENT OMPI_MCA_mpi_yield_when_idle=1
    IERK_SUNDIALS_RELEASE=${SUNDIALS_VERSION_MAJOR}.${SUNDIALS_VERSION_MINOR})
endfunction()

if(NOT CMAKE_C_FLAGS MATCHES "-fsanitize") # some of these programs leak by themselves
  add_subdirectory(sundials_examples)
endif()

if(IERK_BUILD_PROGRAM)
  # Only so that the linters know how to compile them; scripts/fuzz and pip build them.
  add_library(built_elsewhere OBJECT EXCLUDE_FROM_ALL fuzz/case.cpp fuzz/checkpoint.cpp fuzz/field.cpp fuzz/formula.cpp
    ../plugin/python/native.cpp)
  target_link_libraries(built_elsewhere PRIVATE ierk_commands)
  set_target_properties(built_elsewhere PROPERTIES UNITY_BUILD OFF)

  file(GLOB suites RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} CONFIGURE_DEPENDS program/test_*.py package/test_*.py)
  list(REMOVE_ITEM suites program/test_mpi.py)
  foreach(suite IN LISTS suites)
    cmake_path(GET suite STEM name)
    ierk_add_pytest(${name} "" ${suite})
  endforeach()
  add_test(NAME python_package COMMAND ${PROJECT_SOURCE_DIR}/scripts/test-python)
  set_tests_properties(python_package PROPERTIES SKIP_RETURN_CODE 77)

  # What the portable back end could get wrong, rather than what it shares with the tuned one.
  ierk_add_pytest(test_program_kokkos IERK_TEST_BACKEND=kokkos program/test_results.py program/test_restart.py
    program/test_ensemble.py -k "(reference and not pulse) or (interrupted and cfl) or between or format_1 or company")
  if(IERK_HAS_MPI)
    ierk_add_pytest(test_mpi "" program/test_mpi.py)
    ierk_add_pytest(test_mpi_kokkos IERK_TEST_BACKEND=kokkos program/test_mpi.py -k "depend or move")
    ierk_add_pytest(test_mpi_kokkos_gpu_paths "IERK_TEST_BACKEND=kokkos;IERK_EMULATE_DEVICE=1"
      program/test_mpi.py -k depend)
  endif()
endif()
