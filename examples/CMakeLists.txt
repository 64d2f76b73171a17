if(IERK_BUILD_PROGRAM)
  add_subdirectory(program)
endif()

# Each short example checks its own result, and says so in its exit code.
function(ierk_add_example source)
  cmake_path(GET source STEM name)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE ${ARGN} m)
  set_property(GLOBAL APPEND PROPERTY ierk_examples ${name})
endfunction()

if(IERK_BUILD_EXAMPLES)
  ierk_add_example(reaction_diffusion.c ierk::plugin SUNDIALS::nvecserial SUNDIALS::sunlinsolband
    SUNDIALS::sunmatrixband)
  if(TARGET SUNDIALS::nvecparallel)
    ierk_add_example(parallel_vector.c ierk::plugin SUNDIALS::nvecparallel)
  endif()
  if(IERK_BUILD_SPECTRAL)
    ierk_add_example(cahn_hilliard.cpp ierk::spectral SUNDIALS::nvecserial)
    ierk_add_example(navier_stokes.cpp ierk::spectral)
    ierk_add_example(kokkos_application.cpp Kokkos::kokkos ierk::spectral)
  endif()
endif()
