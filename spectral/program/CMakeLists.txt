find_package(CLI11 REQUIRED CONFIG)
find_package(tomlplusplus 3 REQUIRED CONFIG)
find_package(nlohmann_json 3 REQUIRED CONFIG)
find_package(PNG REQUIRED)
find_package(ZLIB REQUIRED)
find_package(Iconv REQUIRED)
find_package(Threads REQUIRED)
find_package(HDF5 1.10 REQUIRED COMPONENTS C HL)
pkg_check_modules(IERK_MUPARSER REQUIRED IMPORTED_TARGET muparser)
pkg_check_modules(IERK_NETCDF REQUIRED IMPORTED_TARGET netcdf)
pkg_check_modules(IERK_MATIO REQUIRED IMPORTED_TARGET matio)
pkg_check_modules(IERK_ZIP REQUIRED IMPORTED_TARGET libzip)

# Everything but main(), so that the fuzzers can link the readers.
add_library(ierk_commands STATIC
  case/case.cpp
  case/case_syntax.cpp
  case/continuation.cpp
  case/field_checks.cpp
  case/forced_flow.cpp
  case/formula.cpp
  case/formula_syntax.cpp
  case/initial_state.cpp
  case/keys.cpp
  case/settings.cpp
  case/stored_sweep.cpp
  case/suggestions.cpp
  case/table_file.cpp
  case/time_keys.cpp
  ensemble/crew.cpp
  ensemble/ensemble.cpp
  ensemble/ensemble_file.cpp
  ensemble/means.cpp
  ensemble/member_averages.cpp
  ensemble/member_messages.cpp
  ensemble/member_runner.cpp
  ensemble/outbox.cpp
  io/array_file.cpp
  io/checksum.cpp
  io/classic_header.cpp
  io/coordinates.cpp
  io/csv_file.cpp
  io/field_file.cpp
  io/files.cpp
  io/hdf5_file.cpp
  io/mat_file.cpp
  io/netcdf_file.cpp
  io/npy_file.cpp
  io/octave_file.cpp
  io/raw_array.cpp
  io/sheet.cpp
  io/stored_field.cpp
  io/stored_variable.cpp
  io/text_file.cpp
  io/unpacking.cpp
  method.cpp
  output/averages_file.cpp
  output/checkpoint.cpp
  output/continued_averages.cpp
  output/exact_solution.cpp
  output/folder.cpp
  output/monitor.cpp
  output/picture.cpp
  output/quantities.cpp
  output/recorder.cpp
  output/series.cpp
  output/snapshot.cpp
  output/summary.cpp
  platform/console.cpp
  platform/machine.cpp
  platform/ranks.cpp
  run.cpp)
target_include_directories(ierk_commands PUBLIC .)
if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  # Its time goes into the libraries, so more would only slow the first build. The loops that
  # fill and convert the frames do gain from vectors.
  target_compile_options(ierk_commands PRIVATE "$<$<CONFIG:Release>:-O1;-ftree-vectorize>")
endif()
target_link_libraries(ierk_commands PUBLIC ierk::spectral PRIVATE tomlplusplus::tomlplusplus
  nlohmann_json::nlohmann_json PNG::PNG ZLIB::ZLIB Iconv::Iconv PkgConfig::IERK_MUPARSER
  PkgConfig::IERK_NETCDF PkgConfig::IERK_MATIO PkgConfig::IERK_ZIP hdf5::hdf5 hdf5::hdf5_hl Threads::Threads ${CMAKE_DL_LIBS})
if(IERK_HAS_MPI)
  target_link_libraries(ierk_commands PRIVATE MPI::MPI_CXX)
endif()

add_executable(ierk_program main.cpp)
set_target_properties(ierk_program PROPERTIES OUTPUT_NAME ierk)
target_link_libraries(ierk_program PRIVATE ierk_commands CLI11::CLI11)
if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  target_compile_options(ierk_program PRIVATE -O0) # it only reads the command line
endif()

# It must follow OpenMP's library and all that use it, and CMake puts only the standard ones last.
add_library(ierk_short_spin SHARED platform/short_spin.c)
target_compile_definitions(ierk_short_spin PRIVATE _POSIX_C_SOURCE=200112L)
set(spin_folder ${PROJECT_BINARY_DIR}/lib/ierk/lib)
set_target_properties(ierk_short_spin PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${spin_folder})
add_dependencies(ierk_program ierk_short_spin)
target_link_directories(ierk_program PRIVATE ${spin_folder})
string(APPEND CMAKE_CXX_STANDARD_LIBRARIES " -Wl,--push-state,--no-as-needed")
if("OPENMP" IN_LIST Kokkos_DEVICES AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  string(APPEND CMAKE_CXX_STANDARD_LIBRARIES " -lgomp")
endif()
string(APPEND CMAKE_CXX_STANDARD_LIBRARIES " -lierk_short_spin -Wl,--pop-state")
install(TARGETS ierk_short_spin LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR}/ierk/lib)

# The program finds its data by the same relative path in the build tree as when it is installed.
file(RELATIVE_PATH bin_to_data ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_DATADIR}/ierk)
target_compile_definitions(ierk_commands PUBLIC
  IERK_VERSION="${PROJECT_VERSION}" IERK_HAS_MPI=$<BOOL:${IERK_HAS_MPI}>)
set_source_files_properties(platform/machine.cpp PROPERTIES COMPILE_DEFINITIONS
  "IERK_BIN_TO_DATA=\"${bin_to_data}\";IERK_INSTALLED_PROGRAM=\"${CMAKE_INSTALL_FULL_BINDIR}/ierk\"")
set_target_properties(ierk_program PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/share/ierk)
foreach(path ../../examples/cases ../../examples/data tools)
  cmake_path(SET source NORMALIZE ${CMAKE_CURRENT_SOURCE_DIR}/${path})
  cmake_path(GET source FILENAME folder)
  file(CREATE_LINK ${source} ${PROJECT_BINARY_DIR}/share/ierk/${folder} SYMBOLIC)
  install(DIRECTORY ${source} DESTINATION ${CMAKE_INSTALL_DATADIR}/ierk PATTERN __pycache__ EXCLUDE)
endforeach()
install(TARGETS ierk_program)
