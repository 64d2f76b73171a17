# Kokkos' headers and flags reach this file alone, so a prefix that holds both a Kokkos and a
# SUNDIALS cannot shadow another build of either.
add_library(ierk_execution OBJECT src/execution.cpp)
target_link_libraries(ierk_execution PRIVATE Kokkos::kokkos)

ierk_add_library(spectral
  $<TARGET_OBJECTS:ierk_execution>
  src/communicator.cpp
  src/convection.cpp
  src/diagnostics.cpp
  src/domain.cpp
  src/fft.cpp
  src/field.cpp
  src/forcing.cpp
  src/fourier_solver.cpp
  src/fourier_vector.cpp
  src/last_pass.cpp
  src/navier_stokes.cpp
  src/operation_queue.cpp
  src/row_packing.cpp
  src/simulation.cpp
  src/step_control.cpp
  src/stepper.cpp
  src/transform.cpp)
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
