find_package(GTest REQUIRED CONFIG)

function(ierk_add_tests folder)
  list(TRANSFORM ARGN PREPEND ${folder}/)
  add_executable(${folder}_tests ${ARGN})
  target_link_libraries(${folder}_tests PRIVATE ierk::${folder} SUNDIALS::nvecserial GTest::gmock_main)
  target_include_directories(${folder}_tests PRIVATE
    ${folder} ${PROJECT_SOURCE_DIR}/${folder}/src)
  target_compile_definitions(${folder}_tests PRIVATE IERK_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  add_test(NAME ${folder} COMMAND ${folder}_tests --gtest_brief=1)
endfunction()

ierk_add_tests(plugin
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

if(IERK_BUILD_SPECTRAL)
  ierk_add_tests(spectral
    backends/convection_test.cpp
    fields/field_test.cpp
    fourier_solver_test.cpp
    flow/physics_test.cpp
    stepping/stepping_test.cpp
    backends/vector_test.cpp)
  target_link_libraries(spectral_tests PRIVATE PkgConfig::IERK_FFTW)
  set_tests_properties(spectral PROPERTIES PROCESSORS 2 ENVIRONMENT OMP_NUM_THREADS=2)
endif()

get_property(examples GLOBAL PROPERTY ierk_examples)
foreach(example IN LISTS examples)
  add_test(NAME ${example} COMMAND ${example})
endforeach()

# The rest is tested from outside, as users meet it.
function(ierk_can_test result python)
  execute_process(COMMAND ${python} -c "import pytest, xarray, dask, matplotlib, netCDF4"
    RESULT_VARIABLE failed ERROR_QUIET)
  if(failed)
    set(${result} FALSE PARENT_SCOPE)
  endif()
endfunction()

function(ierk_add_pytest suite)
  find_program(IERK_PYTHON python3 VALIDATOR ierk_can_test REQUIRED)
  cmake_path(GET suite STEM name)
  add_test(NAME ${name} COMMAND ${IERK_PYTHON} -B -m pytest -q -p no:cacheprovider ${suite})
  set_tests_properties(${name} PROPERTIES PROCESSORS 2 ENVIRONMENT
    "IERK_BUILD=${PROJECT_BINARY_DIR};XDG_CACHE_HOME=${PROJECT_BINARY_DIR}/cache")
endfunction()

if(NOT CMAKE_C_FLAGS MATCHES "-fsanitize") # some of these programs leak by themselves
  add_subdirectory(sundials_examples)
endif()

if(IERK_BUILD_PROGRAM)
  file(GLOB suites CONFIGURE_DEPENDS program/test_*.py package/test_*.py)
  if(NOT IERK_HAS_MPI)
    list(FILTER suites EXCLUDE REGEX "mpi\\.py$")
  endif()
  foreach(suite IN LISTS suites)
    ierk_add_pytest(${suite})
  endforeach()
endif()
