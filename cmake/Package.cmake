# The CMake package, the pkg-config files and the CPack archives. All are relocatable.
include(CMakePackageConfigHelpers)

# What scripts/setup built would vanish with the checkout, so it is installed too, in a folder of
# our own where it can shadow nothing. Turns a path into it into one from `installed_libdir`.
function(ierk_bundle variable installed_libdir)
  set(deps ${PROJECT_SOURCE_DIR}/.deps)
  set(path "${${variable}}")
  cmake_path(RELATIVE_PATH path BASE_DIRECTORY ${deps} OUTPUT_VARIABLE inside)
  if(inside MATCHES "^(include|lib)(/|$)")
    set(${variable} ${installed_libdir}/ierk/${inside} PARENT_SCOPE)
    set(ierk_bundles ON PARENT_SCOPE)
  endif()
endfunction()

set(sundials_package ${SUNDIALS_DIR})
set(kokkos_package ${Kokkos_DIR})
ierk_bundle(sundials_package [[${CMAKE_CURRENT_LIST_DIR}/../..]])
ierk_bundle(kokkos_package [[${CMAKE_CURRENT_LIST_DIR}/../..]])
if(ierk_bundles)
  install(DIRECTORY .deps/include .deps/lib DESTINATION ${CMAKE_INSTALL_LIBDIR}/ierk)
endif()

configure_package_config_file(cmake/ierkConfig.cmake.in ierkConfig.cmake
  INSTALL_DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/ierk PATH_VARS CMAKE_INSTALL_INCLUDEDIR)
write_basic_package_version_file(ierkConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${PROJECT_BINARY_DIR}/ierkConfig.cmake ${PROJECT_BINARY_DIR}/ierkConfigVersion.cmake
  cmake/Fortran.cmake DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/ierk)
install(FILES plugin/fortran/fierk_mod.f90 DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/ierk)
install(FILES LICENSE README.md TYPE DOC)
install(DIRECTORY docs TYPE DOC)

# The folder of the library behind an imported target, or behind the one that it stands for.
function(ierk_library_folder target result)
  foreach(candidate ${target}_shared ${target}_static ${target})
    if(TARGET ${candidate})
      get_target_property(location ${candidate} LOCATION)
      cmake_path(GET location PARENT_PATH folder)
      set(${result} ${folder} PARENT_SCOPE)
      return()
    endif()
  endforeach()
endfunction()

# SUNDIALS and Kokkos have no pkg-config files, so ours name their flags. They apply to builds that
# were installed, which excludes a project that compiles those two itself.
function(ierk_install_pkg_config name description requires cflags libs)
  file(RELATIVE_PATH to_prefix ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_PREFIX})
  file(RELATIVE_PATH libdir ${CMAKE_INSTALL_PREFIX} ${CMAKE_INSTALL_FULL_LIBDIR})
  file(RELATIVE_PATH includedir ${CMAKE_INSTALL_PREFIX} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
  configure_file(cmake/ierk.pc.in ${name}.pc @ONLY)
  install(FILES ${PROJECT_BINARY_DIR}/${name}.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
endfunction()

if(PROJECT_IS_TOP_LEVEL)
  ierk_library_folder(SUNDIALS::arkode sundials_lib)
  find_path(sundials_include arkode/arkode.h REQUIRED NO_CACHE
    HINTS ${sundials_lib}/../include ${sundials_lib}/../../include)
  ierk_bundle(sundials_lib [[${libdir}]])
  ierk_bundle(sundials_include [[${libdir}]])
  list(TRANSFORM ierk_cxx_runtime PREPEND -l OUTPUT_VARIABLE runtime)
  list(JOIN runtime " " runtime)
  ierk_install_pkg_config(ierk "${PROJECT_DESCRIPTION}" "" "-I${sundials_include}"
    "-lierk_plugin -L${sundials_lib} -Wl,-rpath,${sundials_lib} -lsundials_arkode -lsundials_core ${runtime}")
  if(TARGET ierk::names)
    ierk_install_pkg_config(ierk-names "ierk's tables by name, for a host with a shared SUNDIALS" "" ""
      "-Wl,--push-state,--no-as-needed,-lierk_names,--pop-state")
  endif()

  if(IERK_BUILD_SPECTRAL)
    set(libs -lierk_spectral)
    if(NOT BUILD_SHARED_LIBS)
      ierk_library_folder(Kokkos::kokkoscore kokkos_lib)
      ierk_bundle(kokkos_lib [[${libdir}]])
      list(APPEND libs -L${sundials_lib} -lsundials_nvecserial -lsundials_nvecmanyvector -L${kokkos_lib}
        -Wl,-rpath,${kokkos_lib} -lkokkoscore -ldl)
      if("OPENMP" IN_LIST Kokkos_DEVICES)
        list(APPEND libs -fopenmp)
      endif()
      if(IERK_HAS_MPI)
        list(APPEND libs ${MPI_CXX_LIBRARIES})
      endif()
    endif()
    list(JOIN libs " " libs)
    ierk_install_pkg_config(ierk-spectral "Fourier methods and 2-D periodic flow on ierk" "ierk fftw3" "" "${libs}")
  endif()

  # The notices of what the installed files hold. Libraries that stay the system's bring their own,
  # but FFTW's licence governs whatever links it.
  include(${CMAKE_CURRENT_LIST_DIR}/Notices.cmake)
  set(notices ${CMAKE_INSTALL_DOCDIR}/licenses)
  ierk_install_sundials_notices(${notices} ${SUNDIALS_DIR})
  if(ierk_bundles AND EXISTS ${PROJECT_SOURCE_DIR}/.deps/include/Kokkos_Core.hpp AND NOT IERK_BUILD_SPECTRAL)
    ierk_install_kokkos_notices(${notices} ${PROJECT_SOURCE_DIR}/.deps)
  endif()
  if(IERK_BUILD_SPECTRAL)
    ierk_install_kokkos_notices(${notices} ${Kokkos_DIR})
    list(GET IERK_FFTW_LINK_LIBRARIES 0 fftw_library)
    ierk_install_fftw_notices(${notices} ${fftw_library})
    install(FILES cmake/terms.txt DESTINATION ${notices} RENAME README)
  endif()
  if(IERK_BUILD_PROGRAM)
    ierk_install_notices(${notices}/CLI11 NEAR ${CLI11_DIR} HEADER CLI/CLI.hpp PACKAGES cli11 CLI11 libcli11-dev)
    ierk_install_notices(${notices}/nlohmann-json NEAR ${nlohmann_json_DIR} HEADER nlohmann/json.hpp
      PACKAGES nlohmann-json nlohmann-json3-dev json-devel)
    ierk_install_notices(${notices}/tomlplusplus NEAR ${tomlplusplus_DIR} HEADER toml++/toml.h
      PACKAGES tomlplusplus libtomlplusplus-dev)
  endif()

  set(CPACK_GENERATOR TGZ)
  set(CPACK_SOURCE_GENERATOR TGZ)
  set(CPACK_VERBATIM_VARIABLES ON)
  set(CPACK_SOURCE_IGNORE_FILES "/\\.(git|deps|[a-z]*_cache)/" "/__pycache__/"
    "^${PROJECT_SOURCE_DIR}/(build[^/]*|dist|results)/")
  include(CPack)
endif()
