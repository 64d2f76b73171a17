# Kokkos' headers and flags reach these files alone, so nvcc need not compile the tuned kernels. A
# prefix may hold both a Kokkos and a SUNDIALS. Here Kokkos' comes first, since these files only pass
# SUNDIALS' handles on; everywhere else it is not searched.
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
target_link_libraries(ierk_kokkos PRIVATE Kokkos::kokkos ierk::plugin)

ierk_add_library(spectral
  $<TARGET_OBJECTS:ierk_kokkos>
  src/backends/cpu/convection.cpp
  src/backends/cpu/cpu_kernels.cpp
  src/backends/cpu/lane_layout.cpp
  src/backends/cpu/lane_planes.cpp
  src/backends/cpu/line_planner.cpp
  src/backends/cpu/mixed_convection.cpp
  src/backends/cpu/operation_queue.cpp
  src/derivatives/adjoint.cpp
  src/derivatives/linearization.cpp
  src/derivatives/lyapunov.cpp
  src/derivatives/perturbed_run.cpp
  src/derivatives/replay.cpp
  src/fields/domain.cpp
  src/fields/fftw.cpp
  src/fields/field.cpp
  src/fields/fourier_vector.cpp
  src/fields/grid_derivative.cpp
  src/fields/grid_transform.cpp
  src/flow/checks.cpp
  src/flow/diagnostics.cpp
  src/flow/forcing.cpp
  src/flow/inversion.cpp
  src/flow/linear_terms.cpp
  src/flow/navier_stokes.cpp
  src/flow/nonlinear_terms.cpp
  src/fourier_solver.cpp
  src/parallel/communicator.cpp
  src/run/averages.cpp
  src/run/binned_integral.cpp
  src/run/field_input.cpp
  src/run/observers.cpp
  src/run/placement.cpp
  src/run/quantities.cpp
  src/run/resources.cpp
  src/run/saved_run.cpp
  src/run/settings.cpp
  src/simulation.cpp
  src/stepping/accuracy_watch.cpp
  src/stepping/feedback_check.cpp
  src/stepping/look_ahead.cpp
  src/stepping/output_weights.cpp
  src/stepping/stable_step.cpp
  src/stepping/stages.cpp
  src/stepping/step_control.cpp
  src/stepping/stepper.cpp
  src/stepping/time_loop.cpp
  src/stepping/timeline.cpp)
target_link_libraries(ierk_spectral
  PUBLIC ierk::plugin
  PRIVATE $<LINK_ONLY:Kokkos::kokkos> PkgConfig::IERK_FFTW SUNDIALS::nvecserial SUNDIALS::nvecmanyvector
    ${CMAKE_DL_LIBS})
target_compile_features(ierk_spectral PUBLIC cxx_std_20)
target_compile_definitions(ierk_spectral PRIVATE IERK_HAS_MPI=$<BOOL:${IERK_HAS_MPI}>)
if(IERK_HAS_MPI)
  target_link_libraries(ierk_spectral PRIVATE MPI::MPI_CXX)
endif()

# The same sources give the tuned kernels of every SIMD width, among which the library chooses at run time.
function(ierk_add_lanes bits)
  add_library(ierk_lanes_${bits} OBJECT src/backends/cpu/lane_kernels.cpp src/backends/cpu/change_kernels.cpp)
  set_target_properties(ierk_lanes_${bits} PROPERTIES UNITY_BUILD OFF) # each has its own precision
  target_include_directories(ierk_lanes_${bits} PRIVATE src)
  target_compile_definitions(ierk_lanes_${bits} PRIVATE IERK_REGISTER_BITS=${bits}
    IERK_LANE_KERNELS=lane_kernels_${bits} IERK_CHANGE_KERNELS=change_kernels_${bits})
  # In strict ISO mode GCC would not fuse a multiplication with an addition. Do not add
  # -fno-signed-zeros: GCC then computes values twice, runs out of AVX2's registers, and loses a tenth.
  target_compile_options(ierk_lanes_${bits} PRIVATE -fopenmp-simd -ffp-contract=fast -fno-math-errno ${ARGN})
  target_sources(ierk_spectral PRIVATE $<TARGET_OBJECTS:ierk_lanes_${bits}>)
endfunction()
ierk_add_lanes(128)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  ierk_add_lanes(256 -mavx2 -mfma)
  ierk_add_lanes(512 -mavx2 -mfma -mavx512f -mavx512dq)
  target_compile_definitions(ierk_spectral PRIVATE IERK_HAS_X86_LANES)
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
