# What pip builds. SUNDIALS, and Kokkos too if it is built here, go into the module itself.
cmake_minimum_required(VERSION 3.25)
project(ierk_flow LANGUAGES C CXX)
set(root ${PROJECT_SOURCE_DIR}/../..)
set(prefix ${PROJECT_BINARY_DIR}/dependencies)
set(CMAKE_CXX_STANDARD 20)
option(IERK_WHEEL_HOLDS_LIBRARIES "Add the notices of the shared libraries that scripts/wheel copies in" OFF)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module ${SKBUILD_SABI_COMPONENT})
find_path(fftw_headers fftw3.h)
find_library(fftw_library fftw3)
if(NOT fftw_headers OR NOT fftw_library)
  message(FATAL_ERROR "FFTW is missing. Install libfftw3-dev, or list its prefix in CMAKE_PREFIX_PATH.")
endif()
add_library(PkgConfig::IERK_FFTW INTERFACE IMPORTED)
target_include_directories(PkgConfig::IERK_FFTW INTERFACE ${fftw_headers})
target_link_libraries(PkgConfig::IERK_FFTW INTERFACE ${fftw_library})

# Takes the installed `package` if the probe finds it suitable. Otherwise it builds `library` from
# its source archive, with the further arguments as options.
function(provide package library)
  set(work ${prefix}/work/${library})
  set(tools -G ${CMAKE_GENERATOR} -DCMAKE_MAKE_PROGRAM=${CMAKE_MAKE_PROGRAM}
    -DCMAKE_C_COMPILER=${CMAKE_C_COMPILER} -DCMAKE_CXX_COMPILER=${CMAKE_CXX_COMPILER})
  execute_process(COMMAND ${CMAKE_COMMAND} -S ${root}/cmake/probe -B ${work}/probe ${tools} -DPACKAGE=${package}
    RESULT_VARIABLE is_missing OUTPUT_QUIET ERROR_QUIET)
  if(NOT is_missing OR EXISTS ${work}/done)
    return()
  endif()
  execute_process(COMMAND bash ${root}/scripts/source-archive ${library} ${work}
    OUTPUT_VARIABLE path OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
  set(folder "*")
  if(path MATCHES "/trilinos[^/]*$")
    set(folder "*/packages/kokkos")
  endif()
  file(REMOVE_RECURSE ${work}/source ${work}/build) # an interrupted build may have had another archive
  file(ARCHIVE_EXTRACT INPUT ${path} DESTINATION ${work}/source PATTERNS "${folder}/*")
  file(GLOB source LIST_DIRECTORIES true ${work}/source/${folder})
  foreach(arguments
      "-S;${source};-B;${work}/build;${tools};-DCMAKE_BUILD_TYPE=Release;-DCMAKE_INSTALL_PREFIX=${prefix};-DCMAKE_INSTALL_LIBDIR=lib;-DBUILD_SHARED_LIBS=OFF;-DCMAKE_POSITION_INDEPENDENT_CODE=ON;${ARGN}"
      "--build;${work}/build" "--install;${work}/build")
    execute_process(COMMAND ${CMAKE_COMMAND} ${arguments} COMMAND_ERROR_IS_FATAL ANY)
  endforeach()
  file(GLOB notices ${source}/LICENSE ${source}/NOTICE ${source}/Copyright.txt)
  file(COPY ${notices} DESTINATION ${prefix}/share/licenses/${library})
  file(TOUCH ${work}/done)
endfunction()

provide(SUNDIALS-static sundials -DBUILD_CVODE=OFF -DBUILD_CVODES=OFF -DBUILD_IDA=OFF -DBUILD_IDAS=OFF
  -DBUILD_KINSOL=OFF -DEXAMPLES_ENABLE_C=OFF -DEXAMPLES_ENABLE_CXX=OFF -DEXAMPLES_INSTALL=OFF)
provide(Kokkos kokkos -DKokkos_ENABLE_OPENMP=ON -DKokkos_ENABLE_SERIAL=ON
  -DCMAKE_CXX_STANDARD=17 "-DCMAKE_CXX_FLAGS=-include cstdint")
list(PREPEND CMAKE_PREFIX_PATH ${prefix})

find_package(SUNDIALS 7.1 REQUIRED CONFIG GLOBAL)
foreach(part arkode core nvecserial nvecmanyvector) # an installed one may have shared libraries too
  get_target_property(type SUNDIALS::${part} TYPE)
  if(type STREQUAL "INTERFACE_LIBRARY")
    set_target_properties(SUNDIALS::${part} PROPERTIES INTERFACE_LINK_LIBRARIES SUNDIALS::${part}_static)
  endif()
endforeach()

set(IERK_BUILD_SPECTRAL ON)
set(IERK_MPI OFF)
set(CMAKE_UNITY_BUILD ON)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 16)
add_subdirectory(${root} ierk EXCLUDE_FROM_ALL)
set(ierk_VERSION ${SKBUILD_PROJECT_VERSION})

include(module.cmake)
set_target_properties(ierk_flow PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
install(TARGETS ierk_flow LIBRARY DESTINATION ierk/flow)
install(DIRECTORY ierk/flow DESTINATION ierk PATTERN __pycache__ EXCLUDE)

include(${root}/cmake/Notices.cmake)
set(notices ${SKBUILD_METADATA_DIR}/licenses)
ierk_install_sundials_notices(${notices} ${SUNDIALS_DIR})
ierk_install_kokkos_notices(${notices} ${Kokkos_DIR})
ierk_install_notices(${notices}/nanobind NEAR ${nanobind_DIR} HEADER nanobind/nanobind.h
  FOLDERS ../nanobind-*.dist-info/licenses ../nanobind-*.dist-info PACKAGES nanobind nanobind-dev)
ierk_install_notices(${notices}/robin_map NEAR ${NB_DIR}/ext/robin_map HEADER tsl/robin_map.h
  PACKAGES robin-map-dev)
if(IERK_WHEEL_HOLDS_LIBRARIES)
  ierk_install_fftw_notices(${notices} ${fftw_headers})
  set(openmp libgomp1 libgomp libgcc)
  if(CMAKE_CXX_COMPILER_ID STREQUAL "Clang")
    set(openmp libomp-dev libomp)
  endif()
  ierk_install_notices(${notices}/OpenMP NEAR ${CMAKE_CXX_COMPILER} HEADER stdlib.h NO_COMMENT PACKAGES ${openmp})
endif()
