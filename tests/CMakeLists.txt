find_package(GTest REQUIRED CONFIG)

# Optimising the tests themselves would take longer than it saves.
if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  add_compile_options($<$<COMPILE_LANGUAGE:CXX>:-O0>)
endif()

# Lets Open MPI 4 and 5 run as root, and on more ranks than cores; MPICH needs nothing. A rank that
# waits must not keep a core from the others.
set(mpi_environment OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_mpi_yield_when_idle=1
  OMPI_MCA_rmaps_base_oversubscribe=1 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
  OMPI_MCA_hwloc_base_binding_policy=none PRTE_MCA_hwloc_default_binding_policy=none
  OMPI_MCA_pml=ob1 OMPI_MCA_btl=^openib,ofi,tcp,uct,usnic) # nor look for networks, which takes longer than a test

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
  arkode/real_hosts_test.cpp
  arkode/setters_test.cpp
  arkode/side_effects_test.cpp
  arkode/swap_test.cpp
  controller/controller_host_test.cpp
  controller/controller_test.cpp
  controller/mass_matrix_test.cpp
  errors_test.cpp
  solvers/solver_test.cpp
  solvers/symbol_test.cpp
  tables/analysis_test.cpp
  tables/stiff_pde_test.cpp
  tables/stiff_test.cpp)
target_link_libraries(plugin_tests PRIVATE SUNDIALS::sunlinsoldense SUNDIALS::sunlinsolspgmr
  SUNDIALS::nvecmanyvector SUNDIALS::sunmatrixdense SUNDIALS::sunnonlinsolfixedpoint)

add_test(NAME plugin COMMAND plugin_tests --gtest_brief=1)

add_subdirectory(plugin/names)

if(IERK_BUILD_SPECTRAL)
  find_library(IERK_FFTW_THREADS fftw3_threads HINTS ${IERK_FFTW_LIBRARY_DIRS} REQUIRED)
  ierk_add_test_program(spectral_tests spectral
    backends/agreement_test.cpp
    backends/convection_test.cpp
    backends/mixed_precision_test.cpp
    backends/vector_test.cpp
    derivatives/linearization_test.cpp
    derivatives/lyapunov_test.cpp
    fields/fftw_test.cpp
    fields/field_test.cpp
    flow/feedback_test.cpp
    flow/geophysics_test.cpp
    flow/physics_test.cpp
    flow/pressure_test.cpp
    flow/tracer_test.cpp
    fourier_solver_test.cpp
    parallel/array_test.cpp
    run/averages_test.cpp
    run/observers_test.cpp
    stepping/accuracy_test.cpp
    stepping/energy_inequality_test.cpp
    stepping/look_ahead_test.cpp
    stepping/output_test.cpp
    stepping/plugin_solver_test.cpp
    stepping/stable_step_test.cpp
    stepping/stepping_test.cpp
    stepping/table_cache_test.cpp)
  target_link_options(spectral_tests PRIVATE LINKER:--wrap=SUNLinSolSolve)
  target_link_libraries(spectral_tests PRIVATE ${IERK_FFTW_THREADS} PkgConfig::IERK_FFTW)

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
    if(CMAKE_C_FLAGS MATCHES "-fsanitize") # these look for no races, so the threads may share a core
      set_tests_properties(${name} PROPERTIES PROCESSORS 1 PROCESSOR_AFFINITY ON)
    endif()
  endfunction()
  set(filter *)
  if(CMAKE_C_FLAGS MATCHES "-fsanitize") # these only repeat what other tests do, for many more steps
    set(filter -StableStep.RandomFlows*:Stepping.*OnAFlowWithConvection)
  endif()
  ierk_add_threaded_test(spectral_cpu IERK_TEST_BACKEND=cpu spectral_tests --gtest_filter=${filter})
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
    ierk_add_threaded_test(ranks "OMP_NUM_THREADS=1;${mpi_environment}"
      ${MPIEXEC_EXECUTABLE} -n 3 $<TARGET_FILE:ranks_tests>)
    set_tests_properties(ranks PROPERTIES TIMEOUT 120)
  endif()
endif()

get_property(examples GLOBAL PROPERTY ierk_examples)
foreach(example IN LISTS examples)
  add_test(NAME ${example} COMMAND ${example})
endforeach()

# The rest is tested from outside, as users meet it.
include(${PROJECT_SOURCE_DIR}/cmake/TestPython.cmake)

# Further arguments go to pytest.
function(ierk_add_pytest name environment)
  find_program(IERK_PYTHON python3 VALIDATOR ierk_can_test REQUIRED)
  add_test(NAME ${name} COMMAND ${IERK_PYTHON} -B -m pytest -q -p no:cacheprovider ${ARGN}
    WORKING_DIRECTORY ${PROJECT_SOURCE_DIR}/tests)
  set_property(TEST ${name} PROPERTY ENVIRONMENT IERK_BUILD=${PROJECT_BINARY_DIR}
    XDG_CACHE_HOME=${PROJECT_BINARY_DIR}/cache IERK_LAUNCHER=${MPIEXEC_EXECUTABLE} ${mpi_environment}
    IERK_SUNDIALS_RELEASE=${SUNDIALS_VERSION_MAJOR}.${SUNDIALS_VERSION_MINOR} ${environment})
endfunction()

if(NOT CMAKE_C_FLAGS MATCHES "-fsanitize") # some of these programs leak by themselves
  add_subdirectory(sundials_examples)
  ierk_add_pytest(test_names "" plugin/names/test_names.py)
endif()

if(IERK_BUILD_PROGRAM)
  # Only so that the linters know how to compile them; scripts/fuzz and pip build them.
  add_library(built_elsewhere OBJECT EXCLUDE_FROM_ALL fuzz/case.cpp fuzz/checkpoint.cpp fuzz/field.cpp fuzz/formula.cpp
    ../plugin/python/native.cpp)
  target_link_libraries(built_elsewhere PRIVATE ierk_commands)
  target_include_directories(built_elsewhere PRIVATE ../plugin/src)
  set_target_properties(built_elsewhere PROPERTIES UNITY_BUILD OFF)

  foreach(mock no_sync no_locks control_groups network_pages sleeping_yield timed_signal)
    add_library(${mock} MODULE program/mocks/${mock}.c)
    target_compile_definitions(${mock} PRIVATE _GNU_SOURCE)
    set_target_properties(${mock} PROPERTIES C_EXTENSIONS ON LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/mocks)
  endforeach()
  set(no_waits LD_PRELOAD=$<TARGET_FILE:no_sync>:$<TARGET_FILE:sleeping_yield>)

  file(GLOB suites RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} CONFIGURE_DEPENDS program/test_*.py scripts/test_*.py)
  list(REMOVE_ITEM suites program/test_mpi.py)
  foreach(suite IN LISTS suites)
    cmake_path(GET suite STEM name)
    ierk_add_pytest(${name} "${no_waits}" ${suite} -m "not long")
  endforeach()

  # `scripts/test --long` runs what has the label long. The folder of that name gets the real disk.
  ierk_add_pytest(test_program_long "${no_waits}" program --ignore program/test_mpi.py -m long)
  set_tests_properties(test_program_long PROPERTIES LABELS long)
  file(GLOB suites RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} CONFIGURE_DEPENDS long/test_*.py)
  list(REMOVE_ITEM suites long/test_jax.py long/test_torch.py) # they need other Pythons
  foreach(suite IN LISTS suites)
    cmake_path(GET suite STEM name)
    ierk_add_pytest(${name} "" ${suite})
    set_tests_properties(${name} PROPERTIES LABELS long)
  endforeach()

  add_subdirectory(flow)
  if(TARGET ierk_flow) # scripts/setup --long installs JAX, perhaps after this build is configured
    set(jax ${PROJECT_SOURCE_DIR}/.deps/jax)
    add_test(NAME test_jax COMMAND sh -c [[test -f "$0" || exit 77; exec "$@"]] ${jax}/stamp
      ${jax}/bin/python -m pytest -q -p no:cacheprovider long/test_jax.py
      WORKING_DIRECTORY ${PROJECT_SOURCE_DIR}/tests)
    set_tests_properties(test_jax PROPERTIES LABELS long SKIP_RETURN_CODE 77
      ENVIRONMENT "PYTHONPATH=${PROJECT_BINARY_DIR}/python;PYTHONPYCACHEPREFIX=${PROJECT_BINARY_DIR}/cache/bytecode")
  endif()
  add_test(NAME python_package COMMAND ${PROJECT_SOURCE_DIR}/scripts/test-python)
  set_tests_properties(python_package PROPERTIES SKIP_RETURN_CODE 77)

  # What the portable back end could get wrong, rather than what it shares with the tuned one.
  ierk_add_pytest(test_program_kokkos "${no_waits};IERK_TEST_BACKEND=kokkos" program/test_results.py
    program/test_restart.py program/test_ensemble.py -k "(reference and not pulse) or (interrupted and cfl) or between or format_1 or released_format or company")
  if(IERK_HAS_MPI)
    ierk_add_pytest(test_mpi "${no_waits}" program/test_mpi.py -m "not long")
    ierk_add_pytest(test_mpi_long "${no_waits}" program/test_mpi.py -m long)
    set_tests_properties(test_mpi_long PROPERTIES LABELS long)
    ierk_add_pytest(test_mpi_kokkos "${no_waits};IERK_TEST_BACKEND=kokkos" program/test_mpi.py
      -k "depend or move")
    ierk_add_pytest(test_mpi_kokkos_gpu_paths "${no_waits};IERK_TEST_BACKEND=kokkos;IERK_EMULATE_DEVICE=1"
      program/test_mpi.py -k depend)
  endif()

  # A thread that waits for one whose core another suite has taken loses a whole time slice, again
  # and again. So each of these keeps to one core.
  set_tests_properties(test_restart test_results test_ensemble test_sweep test_program_kokkos PROPERTIES
    PROCESSOR_AFFINITY ON)
  set_tests_properties(test_manual test_package test_python_packages test_paper python_package
    PROPERTIES COST 100) # they start first
endif()
