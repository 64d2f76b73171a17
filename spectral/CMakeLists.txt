# Kokkos' headers and flags reach this file alone, so a prefix that holds both a Kokkos and a
# SUNDIALS cannot shadow another build of either.
add_library(ierk_execution OBJECT src/parallel/execution.cpp)
target_link_libraries(ierk_execution PRIVATE Kokkos::kokkos)

ierk_add_library(spectral
  $<TARGET_OBJECTS:ierk_execution>
  src/parallel/communicator.cpp
  src/backends/cpu/convection.cpp
  src/flow/diagnostics.cpp
  src/fields/domain.cpp
  src/backends/cpu/fft.cpp
  src/fields/field.cpp
  src/flow/forcing.cpp
  src/fourier_solver.cpp
  src/fields/fourier_vector.cpp
  src/backends/cpu/last_pass.cpp
  src/flow/navier_stokes.cpp
  src/backends/cpu/operation_queue.cpp
  src/backends/cpu/row_packing.cpp
  src/stepping/simulation.cpp
  src/stepping/step_control.cpp
  src/stepping/stepper.cpp
  src/backends/cpu/transform.cpp)
target_link_libraries(ierk_spectral
  PUBLIC ierk::plugin
  PRIVATE $<LINK_ONLY:Kokkos::kokkos> PkgConfig::IERK_FFTW SUNDIALS::nvecserial)
target_compile_features(ierk_spectral PUBLIC cxx_std_20)
target_compile_definitions(ierk_spectral PRIVATE IERK_HAS_MPI=$<BOOL:${IERK_HAS_MPI}>)
if(IERK_HAS_MPI)
  target_link_libraries(ierk_spectral PRIVATE MPI::MPI_CXX)
endif()
if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  # In strict ISO mode GCC would not fuse a multiplication with an addition.
  target_compile_options(ierk_spectral PRIVATE -fopenmp-simd -ffp-contract=fast)
endif()
