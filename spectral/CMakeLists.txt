# Kokkos' headers and flags reach these files alone. So a prefix that holds both a Kokkos and a
# SUNDIALS cannot shadow another build of either, and nvcc need not compile the tuned kernels.
add_library(ierk_kokkos OBJECT
  src/backends/kokkos/convection.cpp
  src/backends/kokkos/device_engine.cpp
  src/backends/kokkos/kokkos_kernels.cpp
  src/backends/kokkos/transposer.cpp
  src/parallel/array.cpp
  src/parallel/runtime.cpp
  src/parallel/workers.cpp)
target_include_directories(ierk_kokkos PRIVATE include src)
target_compile_definitions(ierk_kokkos PRIVATE IERK_WITH_KOKKOS)
target_link_libraries(ierk_kokkos PRIVATE ierk::plugin Kokkos::kokkos)

ierk_add_library(spectral
  $<TARGET_OBJECTS:ierk_kokkos>
  src/backends/cpu/convection.cpp
  src/backends/cpu/cpu_kernels.cpp
  src/backends/cpu/last_pass.cpp
  src/backends/cpu/operation_queue.cpp
  src/backends/cpu/row_packing.cpp
  src/backends/cpu/transform.cpp
  src/fields/domain.cpp
  src/fields/fftw.cpp
  src/fields/field.cpp
  src/fields/fourier_vector.cpp
  src/flow/diagnostics.cpp
  src/flow/forcing.cpp
  src/flow/navier_stokes.cpp
  src/fourier_solver.cpp
  src/parallel/communicator.cpp
  src/stepping/simulation.cpp
  src/stepping/step_control.cpp
  src/stepping/stepper.cpp)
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

if(IERK_HAS_CUDA)
  target_sources(ierk_kokkos PRIVATE src/backends/kokkos/cufft_transforms.cpp)
  target_link_libraries(ierk_kokkos PRIVATE CUDA::cufft)
  target_link_libraries(ierk_spectral PRIVATE $<LINK_ONLY:CUDA::cufft>)
  # nvcc hands the host compiler code that is not pedantic.
  target_compile_options(ierk_kokkos PRIVATE -Wno-pedantic)
else()
  target_sources(ierk_kokkos PRIVATE src/backends/kokkos/fftw_transforms.cpp)
endif()
