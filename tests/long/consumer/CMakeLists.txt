# A project outside the tree that takes ierk in the way that WAY names.
cmake_minimum_required(VERSION 3.25)
project(consumer LANGUAGES ${LANGUAGES})

if(WAY STREQUAL "package")
  find_package(ierk 1.0 REQUIRED)
elseif(WAY STREQUAL "subdirectory")
  add_subdirectory(${SOURCE} ierk)
else()
  include(FetchContent)
  FetchContent_Declare(ierk GIT_REPOSITORY ${SOURCE} GIT_TAG main)
  FetchContent_MakeAvailable(ierk)
endif()

add_executable(reaction_diffusion reaction_diffusion.c)
set_target_properties(reaction_diffusion PROPERTIES C_STANDARD 99 C_EXTENSIONS OFF)
target_compile_options(reaction_diffusion PRIVATE -Wall -Wextra -pedantic-errors -Werror)
target_link_libraries(reaction_diffusion PRIVATE ierk::plugin SUNDIALS::nvecserial
  SUNDIALS::sunlinsolband SUNDIALS::sunmatrixband m)

if(TARGET ierk::spectral)
  add_executable(navier_stokes navier_stokes.cpp)
  target_link_libraries(navier_stokes PRIVATE ierk::spectral)
endif()

if(TARGET SUNDIALS::nvecparallel)
  foreach(program parallel_vector resize)
    add_executable(${program} ${program}.c)
    target_link_libraries(${program} PRIVATE ierk::plugin SUNDIALS::nvecparallel m)
  endforeach()
endif()
